/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The control protocol. A handler gets the words after the drive number, ended
 * by NULL. It adds lines to @reply and returns 0, or returns text_error().
 */
#ifndef EMU_CONTROL_H
#define EMU_CONTROL_H

#include "drive/drive.h"

/* command.c */
int control_execute(char *line, struct text *reply);

/* server.c */
void control_serve(int fd);
void control_listen(const char *path);
void control_listen_tcp(uint16_t port);
void control_run_file(const char *path);

/* traits.c */
void traits_defaults(struct traits *traits);
int control_set(struct drive *drive, char **args, struct text *reply);
int control_get(struct drive *drive, char **args, struct text *reply);

/* state.c */
bool state_has(const char *key);
bool state_set(struct drive *drive, const char *key, const char *value);
void state_get(struct drive *drive, const char *key, struct text *reply);

/* faults.c */
int control_fault(struct drive *drive, char **args, struct text *reply);
int control_held(struct drive *drive, char **args, struct text *reply);
int control_release(struct drive *drive, char **args, struct text *reply);

/* query.c */
int control_log(struct drive *drive, char **args, struct text *reply);
int control_summary(struct drive *drive, char **args, struct text *reply);
int control_count(struct drive *drive, char **args, struct text *reply);
int control_cksum(struct drive *drive, char **args, struct text *reply);

#endif
