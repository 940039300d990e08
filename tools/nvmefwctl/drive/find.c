// SPDX-License-Identifier: GPL-2.0
/* From the names that people use for a drive to its controllers. */

#include <errno.h>
#include <fcntl.h>
#include <glob.h>
#include <libudev.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "drive/find.h"
#include "drive/module.h"
#include "lib/list.h"
#include "lib/message.h"
#include "lib/text.h"

#define PCI_DEVICES	"/sys/bus/pci/devices"
#define HWDB_PREFIX	"nvme-fw:"
#define NVME_CLASS	"0x010802"

static void index_drive(struct drive_list *list, const struct drive *d)
{
	index_add(&list->names, d->name);
	index_add(&list->serials, d->serial);
}

/* Add a controller by its kernel name, if it is still there. */
void find_controller(struct drive_list *list, const char *name)
{
	struct drive d;

	if (index_next(&list->names, name, NULL, list->at, sizeof(d)) || drive_open(&d, name))
		return;
	index_drive(list, &d);
	drive_read(&d);
	*append(list->at, list->count) = d;
}

static bool is_discovery(const struct drive *d)
{
	char type[WORD_SIZE];

	drive_attr(d, "cntrltype", type, sizeof(type));
	return !strcmp(type, "discovery");
}

static bool has_serial(const char *name, const char *serial)
{
	struct drive d;
	bool match;

	if (drive_open(&d, name))
		return false;
	match = *serial && !strcmp(d.serial, serial);
	drive_close(&d);
	return match;
}

/* Add the controllers in a directory, or those with @serial. Return: whether any. */
static bool add_from(struct drive_list *list, const char *dir, const char *serial)
{
	char *pattern = xasprintf("%s/nvme[0-9]*", dir);
	bool found = false;
	glob_t names;

	glob_all(pattern, GLOB_NOSORT, &names);
	for (size_t i = 0; i < names.gl_pathc; i++) {
		const char *name = basename(names.gl_pathv[i]);

		/* A subsystem's directory has its namespaces too. */
		if (strchr(name + 1, 'n') || (serial && !has_serial(name, serial)))
			continue;
		find_controller(list, name);
		found = true;
	}
	globfree(&names);
	free(pattern);
	return found;
}

/* With native multipath, a namespace hangs below the subsystem and no controller. */
static bool add_owner(struct drive_list *list, struct udev_device *dev)
{
	for (; dev; dev = udev_device_get_parent(dev)) {
		const char *subsystem = udev_device_get_subsystem(dev) ?: "";

		if (!strcmp(subsystem, "nvme-subsystem"))
			return add_from(list, udev_device_get_syspath(dev), NULL);
		if (!strcmp(subsystem, "nvme")) {
			find_controller(list, udev_device_get_sysname(dev));
			return true;
		}
	}
	return false;
}

static struct udev_device *lookup(struct udev *udev, const char *device)
{
	static const char *const classes[] = { "nvme", "block", "nvme-generic" };
	struct udev_device *dev = NULL;
	struct stat st;
	char *path;

	if (!strchr(device, '/')) {
		for (size_t i = 0; *device && !dev && i < ARRAY_SIZE(classes); i++)
			dev = udev_device_new_from_subsystem_sysname(udev, classes[i], device);
		return dev;
	}
	if (stat(device, &st))
		return NULL;
	if (S_ISBLK(st.st_mode) || S_ISCHR(st.st_mode))
		return udev_device_new_from_devnum(udev, S_ISBLK(st.st_mode) ? 'b' : 'c',
						   st.st_rdev);
	path = realpath(device, NULL);
	if (path)
		dev = udev_device_new_from_syspath(udev, path);
	free(path);
	return dev;
}

static enum rc add_device(struct drive_list *list, const char *device)
{
	struct udev *udev = must(udev_new());
	struct udev_device *dev = lookup(udev, device);
	bool found = add_owner(list, dev) || add_from(list, "/sys/class/nvme", device);

	udev_device_unref(dev);
	udev_unref(udev);
	if (found)
		return RC_OK;

	if (strchr(device, '/') && access(device, F_OK))
		complain("%s: %s", device, strerror(errno));
	else
		complain("%s: not an NVMe controller, namespace or serial number on this host",
			 device);
	return RC_NO_DEVICE;
}

static int by_name(const void *a, const void *b)
{
	return strverscmp(((const struct drive *)a)->name, ((const struct drive *)b)->name);
}

/**
 * find_drives() - read the controllers that a command line names
 * @list: gets those that it lacks, in order, without discovery controllers
 * @devices: the names, ending in NULL; none means all
 *
 * Return: RC_NO_DEVICE, after a message, if any name leads to no controller.
 */
enum rc find_drives(struct drive_list *list, char *const *devices)
{
	size_t first = list->count, kept = first;
	enum rc rc = RC_OK;

	if (!*devices)
		add_from(list, "/sys/class/nvme", NULL);
	for (; *devices; devices++)
		rc = rc_worst(rc, add_device(list, *devices));

	for (size_t i = first; i < list->count; i++) {
		if (!list->at[i].managed && is_discovery(&list->at[i]))
			drive_close(&list->at[i]);
		else
			list->at[kept++] = list->at[i];
	}
	list->count = kept;
	if (kept > first)
		qsort(list->at + first, kept - first, sizeof(*list->at), by_name);

	index_free(&list->names);
	index_free(&list->serials);
	for_each_drive(d, list)
		index_drive(list, d);
	return rc;
}

/* Add all controllers that share the slots of @d, which may itself be in @list. */
void find_ports(struct drive_list *list, const struct drive *d)
{
	struct strings names = strings_split(d->sharers);

	for (size_t i = 0; i < names.count; i++)
		find_controller(list, names.at[i]);
	strings_free(&names);
}

/* A virtual function may lack the firmware commands, for good; a port may be down, for now. */
static int fitness(const struct drive *port)
{
	return 2 * port->updatable + drive_is_live(port);
}

/* Add the other ports of each controller in @list that cannot take a request. */
static void find_better_ports(struct drive_list *list)
{
	for (size_t i = 0; i < list->count; i++)
		if (!list->at[i].updatable || !drive_is_live(&list->at[i]))
			find_ports(list, &list->at[i]);
}

/* For for_each_port(). The ports of a drive have one serial number. */
struct drive *find_next_port(const struct drive_list *list, const struct drive *d,
			     struct drive *port)
{
	do
		port = index_next(&list->serials, d->serial, port, list->at, sizeof(*port));
	while (port && !drive_shares_slots(port, d));
	return port;
}

/* Return: the controller in @list through which to reach the slots of @d; of equals, the first. */
struct drive *find_best_port(const struct drive_list *list, const struct drive *d)
{
	struct drive *best = NULL;

	for_each_port(port, list, d)
		best = !best || fitness(port) > fitness(best) ? port : best;
	return best;
}

/* Return: how many of the drive's controllers are live. */
int find_live_ports(const struct drive_list *list, const struct drive *d)
{
	int live = 0;

	for_each_port(port, list, d)
		live += drive_is_live(port);
	return live;
}

/* Return: why the controller has no fw/, to be freed. */
char *find_why_unmanaged(const struct drive *d)
{
	if (module_problem())
		return xstrdup(module_problem());
	return xasprintf("no fw directory yet (the controller is %s); see the kernel log",
			 *d->state ? d->state : "gone");
}

enum rc find_complain_unmanaged(const struct drive *d)
{
	char *why = find_why_unmanaged(d);

	complain("%s: %s", d->name, why);
	free(why);
	return RC_NO_DEVICE;
}

/* Like find_drives(), for a name that must stand for exactly one set of slots. */
enum rc find_one_drive(struct drive_list *list, char *device)
{
	enum rc rc = find_drives(list, (char *[]){ device, NULL });

	if (rc)
		return rc;
	if (!list->count) {
		complain("%s: a discovery controller has no firmware slots", device);
		return RC_NO_DEVICE;
	}
	for (size_t i = 0; i < list->count; i++) {
		if (!list->at[i].managed)
			return find_complain_unmanaged(&list->at[i]);
		if (i && !drive_shares_slots(&list->at[0], &list->at[i])) {
			complain("%s: this is both %s and %s, whose slots differ; name one of them",
				 device, list->at[0].name, list->at[i].name);
			return RC_USAGE;
		}
	}
	find_better_ports(list);
	return RC_OK;
}

/* Return: whether udev's rules set @property to 1 for the controller. */
bool find_udev_flag(const struct drive *d, const char *property)
{
	struct udev *udev = must(udev_new());
	struct udev_device *dev = udev_device_new_from_subsystem_sysname(udev, "nvme", d->name);
	bool set = dev && !strcmp(udev_device_get_property_value(dev, property) ?: "", "1");

	udev_device_unref(dev);
	udev_unref(udev);
	return set;
}

/*
 * Return: what the hwdb has as @property for the controller, or an empty string; to be freed.
 * This is for what is asked of every drive: going through udev's device would double the
 * time of a listing.
 */
char *find_in_hwdb(const struct drive *d, const char *property)
{
	char key[128] = HWDB_PREFIX;
	size_t len = strlen(key);
	static struct udev_hwdb *hwdb;
	struct udev_list_entry *found = NULL;
	static bool opened;

	if (!opened)
		hwdb = udev_hwdb_new(NULL);
	opened = true;
	if (!drive_attr(d, "device/modalias", key + len, sizeof(key) - len) && hwdb)
		found = udev_hwdb_get_properties_list_entry(hwdb, key, 0);
	found = found ? udev_list_entry_get_by_name(found, property) : NULL;
	return xstrdup(found ? udev_list_entry_get_value(found) : "");
}

/* Return: the driver, if not nvme, that has the NVMe function at @pci; to be freed, or NULL. */
char *find_other_driver(const char *pci)
{
	char *class = xasprintf(PCI_DEVICES "/%s/class", pci), *code = text_first_line(class);
	char *link = xasprintf(PCI_DEVICES "/%s/driver", pci), *driver = realpath(link, NULL);
	bool other = driver && !strcmp(code, NVME_CLASS) && strcmp(basename(driver), "nvme");
	char *name = other ? xstrdup(basename(driver)) : NULL;

	free(class);
	free(code);
	free(link);
	free(driver);
	return name;
}

void find_free(struct drive_list *list)
{
	for (size_t i = 0; i < list->count; i++)
		drive_close(&list->at[i]);
	free(list->at);
	index_free(&list->names);
	index_free(&list->serials);
}
