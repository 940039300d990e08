// SPDX-License-Identifier: GPL-2.0
/*
 * See that a drive has come through an activation. The old firmware can answer
 * the commit and the new one never come up, or come up with namespaces that
 * Linux takes for others. No scan is forced: that would remove a disk which
 * may yet work until its data have been moved.
 */

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "drive/identify.h"
#include "drive/watch.h"

#define POLL_MS		100
#define ANSWER_WAIT_MS	(120 * 1000)
#define SCAN_WAIT_MS	(10 * 1000)

/**
 * struct watched - a namespace before the activation
 * @port: the controller that has it
 * @disk: its block device
 * @dir: that device's directory, which goes dead with it
 * @err: why the drive could not be asked, or 0
 * @shape: what the drive said
 */
struct watched {
	struct drive *port;
	struct disk disk;
	int dir, err;
	struct shape shape;
};

/* The generic device is the last part of a namespace that Linux adds. */
static bool is_added(const struct disk_list *disks, uint32_t nsid)
{
	char path[2 * WORD_SIZE];

	for (size_t i = 0; i < disks->count; i++) {
		if (disks->at[i].nsid != nsid)
			continue;
		snprintf(path, sizeof(path), "/sys/class/nvme-generic/ng%s",
			 disks->at[i].name + strlen("nvme"));
		return !access(path, F_OK);
	}
	return false;
}

/*
 * A drive that has just been plugged in may not have its disks yet, and on 6.1
 * a reset can deadlock with their addition. Some namespaces never get one.
 */
static struct disk_list settled_disks(const struct drive *port)
{
	uint32_t nsids[MAX_NAMESPACES];
	int missing = identify_active(port, nsids);

	for (int waited = 0;; waited += POLL_MS) {
		struct disk_list disks = disks_of(port->name);

		while (missing > 0 && is_added(&disks, nsids[missing - 1]))
			missing--;
		if (missing <= 0 || waited >= SCAN_WAIT_MS)
			return disks;
		free(disks.at);
		usleep(POLL_MS * 1000);
	}
}

/* Wait, within bounds, until Linux has added the controller's namespaces. */
void watch_settle(const struct drive *port)
{
	if (drive_is_live(port))
		free(settled_disks(port).at);
}

static void watch_port(struct watch *w, struct drive *port)
{
	struct disk_list disks = settled_disks(port);

	for (size_t i = 0; i < disks.count; i++) {
		struct watched *ns = append(w->namespaces, w->count);

		ns->port = port;
		ns->disk = disks.at[i];
		ns->dir = drive_open_file(port, ns->disk.entry, O_PATH | O_DIRECTORY);
		ns->err = identify_namespace(port, ns->disk.nsid, &ns->shape);
	}
	free(disks.at);
}

/* Note the namespaces on all ports of @d. This owes a watch_end(). */
void watch_begin(struct watch *w, const struct drive *d)
{
	*w = (struct watch){};
	find_ports(&w->ports, d);
	for (size_t i = 0; i < w->ports.count; i++)
		if (drive_is_live(&w->ports.at[i]))
			watch_port(w, &w->ports.at[i]);
}

/* Wait out a pause or a reset, and make the controller answer a command. */
static bool answers(struct drive *d)
{
	for (int waited = 0; waited < ANSWER_WAIT_MS; waited += POLL_MS) {
		drive_attr(d, "state", d->state, sizeof(d->state));
		if (drive_is_dead(d))
			return false;
		if (drive_is_live(d) && (!d->managed || !drive_write(d, "fw/refresh", "1")))
			return true;
		usleep(POLL_MS * 1000);
	}
	return false;
}

/* Return: how a namespace has been harmed, or NULL. Both shapes are from Linux, or neither is. */
const char *watch_harm(const struct shape *was, const struct shape *is)
{
	if (!is->bytes && was->bytes)
		return "is no longer on the drive";
	if (strcmp(is->id, was->id))
		return "has changed its id, for which Linux removes the disk";
	if (is->block_size != was->block_size || is->metadata != was->metadata)
		return "has changed its block format";
	return is->bytes < was->bytes ? "has shrunk" : NULL;
}

/**
 * watch_ask_like() - ask the drive about a namespace that was noted as Linux had it
 * @port: the controller
 * @nsid: the namespace
 * @was: its shape, from Linux
 * @is: gets the drive's answer, with what cannot be compared taken from @was
 *
 * Return: whether the drive answered.
 */
bool watch_ask_like(const struct drive *port, uint32_t nsid, const struct shape *was,
		    struct shape *is)
{
	const char *id = was->id;
	struct strings ids;

	if (identify_namespace(port, nsid, is))
		return false;
	/* Linux shows one of the ids, or makes one up. */
	ids = strings_split(is->id);
	for (size_t i = 0; i < ids.count; i++)
		if (*ids.at[i] == *was->id && strlen(ids.at[i]) == strlen(was->id))
			id = ids.at[i];
	snprintf(is->id, sizeof(is->id), "%s", id);
	strings_free(&ids);
	is->metadata = was->metadata;
	if (!was->bytes)
		is->block_size = was->block_size;
	return true;
}

/* Return: what the drive now says is different, or NULL. */
static const char *change(const struct watched *ns)
{
	struct shape shape;

	if (identify_namespace(ns->port, ns->disk.nsid, &shape))
		return "cannot be identified, so it is not known to have survived";
	return watch_harm(&ns->shape, &shape);
}

static const char *loss(const struct watched *ns)
{
	const char *what = ns->err ? NULL : change(ns);

	if (!what && faccessat(ns->dir, "nsid", F_OK, 0))
		return "has been removed by Linux; see the kernel log";
	return what;
}

static void check_namespaces(struct watch *w, const struct drive *d, struct outcome *o)
{
	const char *answered = d->name;

	for (struct watched *ns = w->namespaces; ns < w->namespaces + w->count; ns++) {
		const char *what = "is on a port that no longer answers";

		if (!strcmp(ns->port->name, answered) || answers(ns->port))
			what = loss(ns);
		answered = ns->port->name;
		if (what) {
			*o = (struct outcome){ RES_NAMESPACE_LOST };
			snprintf(o->cause, sizeof(o->cause), "namespace %u (%s) %s", ns->disk.nsid,
				 ns->disk.name, what);
			return;
		}
		o->unasked = o->unasked ?: -ns->err;
	}
}

/**
 * watch_end() - check on a drive after an immediate activation or a reset
 * @w: from watch_begin(); it is freed
 * @d: the drive, whose slots are read again
 * @o: how the request ended; replaced if the drive or a namespace is lost
 */
void watch_end(struct watch *w, struct drive *d, struct outcome *o)
{
	if (o->result != RES_UNKNOWN && !o->unsent) {
		if (answers(d))
			check_namespaces(w, d, o);
		else
			*o = (struct outcome){ RES_LOST };
	}
	drive_read_slots(d);

	for (size_t i = 0; i < w->count; i++)
		if (w->namespaces[i].dir >= 0)
			close(w->namespaces[i].dir);
	free(w->namespaces);
	find_free(&w->ports);
}
