/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A host for the real nvmefwctl to run on. Documentation/development/simulator.md is the manual.
 *
 *   drives.c	the emulator's drives, with no bus and no clock
 *   linux.c	the nvme driver: controllers, namespaces, and their files in /sys
 *   module.c	fw/, on the module's own rules/
 *   steps.c	what can happen to the host, a line each
 *   promises.c	what must hold of each run of the tool
 *   history.c	the steps that a seed stands for
 */
#ifndef SIM_SIM_H
#define SIM_SIM_H

#include "control/control.h"
#include "protocol.h"
#include "rules/condition.h"

#define PORTS		4
#define NAME_SIZE	48

/* A controller as Linux has it. The members from act on are the module's, and act is shared. */
struct port {
	struct drive *drive;
	bool bound;
	char name[NAME_SIZE], disk[NAME_SIZE];
	uint64_t eui64;
	struct { char name[NAME_SIZE], *value; } files[48];

	struct nvme_fw_activation *act;
	struct nvme_fw_id id;
	bool has_slots;
	int warning, status;
	enum nvme_fw_result result;
	size_t remaining;
};

extern struct port ports[PORTS];

#define for_each_port(p) for (struct port *(p) = ports; (p) < ports + PORTS; (p)++)

/* The one section that the step "policy" has written. Each text is empty if it has no such key. */
struct section {
	char revision[NAME_SIZE], from[NAME_SIZE], activate[NAME_SIZE], bad[NAME_SIZE];
	bool hold;
};

/* What the steps have made of the host; image is the header of 2.0.bin. */
struct host {
	struct section policy;
	char image[NAME_SIZE];
	enum ending before, after;
	int disk_error;
	bool output_closed, signaled;
};

extern struct host host;

/* drives.c */
int admin(struct port *p, struct command cmd, void *data, size_t len);
void drives_settle(void);

/* linux.c */
__printf(3, 4) void show(struct port *p, const char *file, const char *fmt, ...);
void hide(struct port *p, const char *prefix);
__printf(2, 3) void write_file(const char *path, const char *fmt, ...);
__printf(1, 2) void remove_tree(const char *fmt, ...);
void linux_start(void);
void linux_probe(struct port *p);
void linux_remove(struct port *p);
void linux_scan(struct port *p);
void linux_reset(struct port *p, enum reset kind);
void linux_boot(enum reset kind);
void linux_settle(void);
void linux_add_bystander(unsigned int number, const char *serial, const char *model);

/* module.c */
void module_load(bool loaded);
void module_attach(struct port *p);
void module_detach(struct port *p);
void module_reset(struct port *p, enum reset kind);
int module_write(struct port *p, const char *file, char *line, pid_t tool);

/* steps.c */
int step(const char *line, struct text *reply);
bool serve(pid_t child, int *status);

/* promises.c */
extern struct text broken;
void promises_start(void);
void promises_note_image(void);
void promises_note_other(struct port *p, bool commits, bool unseen);
void promises_note_reset(struct port *p, enum reset kind);
void promises_note_look(struct port *p);
void promises_note_lost_state(void);
void promises_before_run(char **argv, unsigned int scope);
void promises_check_commit(struct port *p, unsigned int action, unsigned int slot,
			   const struct image *image);
void promises_check_reset(struct port *p);
void promises_check_program(bool before, const char *serial, enum ending ending);
void promises_after_run(int status, const char *output);
bool promises_can_predict(void);
void promises_check_prediction(const int status[3], const struct text output[3]);

/* history.c */
void history_make(struct text *steps, unsigned int seed, bool calm);

#endif
