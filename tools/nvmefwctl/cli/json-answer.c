// SPDX-License-Identifier: GPL-2.0
/* See that a command which changes drives prints one object, even if a signal ends it. */

#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "cli/json-answer.h"
#include "drive/task.h"

static char *last_words;

static void quit(int sig)
{
	write_all(STDOUT_FILENO, last_words, strlen(last_words));
	_exit(RC_CANCELED);
}

/*
 * From the first request on, tasks_run() takes the signals. Until then nothing has
 * changed, so what there is to say of one can be made ready now. This frees that object.
 */
void json_answer_begin(struct json_object *if_canceled)
{
	last_words = xasprintf("%s\n", json_text(if_canceled));
	json_object_put(if_canceled);
	tasks_on_early_stop(quit);
	messages_stand_aside();
	/* Whoever reads the messages may have gone. */
	signal(SIGPIPE, SIG_IGN);
}

/* Print @root, and free it. */
void json_answer(struct json_object *root)
{
	tasks_on_early_stop(SIG_IGN);
	puts(json_text(root));
	json_object_put(root);
}
