/* SPDX-License-Identifier: GPL-2.0 */
#ifndef NVMEFWCTL_FIND_H
#define NVMEFWCTL_FIND_H

#include "drive/drive.h"
#include "lib/index.h"
#include "lib/util.h"

struct drive_list {
	struct drive *at;
	size_t count;
	struct index names, serials;
};

#define for_each_drive(d, list) \
	for (struct drive *(d) = (list)->at; (d) < (list)->at + (list)->count; (d)++)

#define for_each_with_serial(d, list, serial) \
	index_for_each(d, (list)->at, &(list)->serials, serial)

/* The controllers that share the slots of @d, itself included */
#define for_each_port(port, list, d) \
	for (struct drive *(port) = NULL; ((port) = find_next_port(list, d, port));)

enum rc find_drives(struct drive_list *list, char *const *devices);
void find_controller(struct drive_list *list, const char *name);
enum rc find_one_drive(struct drive_list *list, char *device);
void find_ports(struct drive_list *list, const struct drive *d);
struct drive *find_next_port(const struct drive_list *list, const struct drive *d,
			     struct drive *port);
struct drive *find_best_port(const struct drive_list *list, const struct drive *d);
int find_live_ports(const struct drive_list *list, const struct drive *d);
char *find_why_unmanaged(const struct drive *d);
enum rc find_complain_unmanaged(const struct drive *d);
char *find_other_driver(const char *pci);
char *find_in_hwdb(const struct drive *d, const char *property);
bool find_udev_flag(const struct drive *d, const char *property);
void find_free(struct drive_list *list);

#endif
