// SPDX-License-Identifier: GPL-2.0
/* Read all that a run goes by: the policy, the state and the drives. */

#include <stdlib.h>

#include "lib/json.h"
#include "policy/load.h"
#include "rollout/rollout.h"

/**
 * read_policy_and_state() - read the files, under the lock if the run may write
 * @h: from HOST_INIT(); &host.state_failed tells of the state, after a message
 * @policy: the policy's path, or NULL
 * @state: the state's folder, or NULL
 */
void read_policy_and_state(struct host *h, const char *policy, const char *state)
{
	bool writing;

	policy_load(&h->policy, policy);
	writing = !h->glance && !h->dry_run && (h->policy.count || h->verifying);
	h->state_failed = state_open(&h->state, state, writing) || state_load(&h->state);
	/* It would otherwise flash what has been recalled meanwhile. */
	if (h->state.waited) {
		policy_free(&h->policy);
		policy_load(&h->policy, policy);
	}
}

/**
 * read_drives() - read each controller of the host, those of the run first
 * @h: with its state read, so that a run which has waited does not repeat the other's work
 * @devices: the drives of the run, as for find_drives()
 * @queued: if there are any, the names of its controllers instead
 *
 * Return: the exit code for devices that could not be found, after a message.
 */
enum rc read_drives(struct host *h, char *const *devices, const struct strings *queued)
{
	enum rc rc = queued->count ? RC_OK : find_drives(&h->drives, devices);

	for (size_t i = 0; i < queued->count; i++)
		find_controller(&h->drives, queued->at[i]);
	h->named = h->drives.count;
	find_drives(&h->drives, (char *[]){ NULL });
	for_each_drive(d, &h->drives) {
		drive_read_identity(d);
		record_running(h, d);
	}
	return rc;
}

/* After a job. A port that is gone keeps its place, with an empty state. */
void read_again(struct host *h, const struct drive *d)
{
	struct strings ports = strings_split(drive_ports(d));

	for_each_drive(port, &h->drives) {
		if (!strings_have(&ports, port->name))
			continue;
		drive_read(port);
		/* New firmware may bring a new subsystem name. */
		if (port->managed)
			drive_read_identity(port);
	}
	strings_free(&ports);
}

/* Return: whether the run is about @d, through any of its ports. */
bool host_has_named(const struct host *h, const struct drive *d)
{
	const struct drive *end = h->drives.at + h->named;

	for (const struct drive *port = h->drives.at; d >= end && port < end; port++)
		if (drive_shares_slots(port, d))
			return true;
	return d < end;
}

/* Return: how many of the drive's controllers are live. */
int host_live_ports(const struct host *h, const struct drive *d)
{
	int live = 0;

	for_each_drive(port, &h->drives)
		live += drive_shares_slots(port, d) && drive_is_live(port);
	return live;
}

void host_free(struct host *h)
{
	json_object_put(h->lost);
	for_each_plan(p, h)
		free(p->reason);
	free(h->plans);
	for (size_t i = 0; i < h->stay_count; i++) {
		free(h->stays[i]->revision);
		free(h->stays[i]);
	}
	free(h->stays);
	state_close(&h->state);
	image_free(h->images);
	find_free(&h->drives);
	policy_free(&h->policy);
}
