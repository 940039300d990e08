// SPDX-License-Identifier: GPL-2.0
/*
 * One controller's files in sysfs. They are read directly, because libudev
 * caches values and walks the whole path for each.
 */

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include "drive/drive.h"
#include "lib/text.h"
#include "lib/util.h"

#define SYSFS_PAGE 4096

/* Return: a descriptor, or a negative errno. */
static int open_directory(const char *name, ino_t *inode)
{
	char path[sizeof("/sys/class/nvme/") + WORD_SIZE];
	struct stat st = {};
	int dir;

	snprintf(path, sizeof(path), "/sys/class/nvme/%s", name);
	dir = open(path, O_PATH | O_DIRECTORY | O_CLOEXEC);
	if (dir < 0)
		return must_not_run_out(-errno);
	fstat(dir, &st);
	*inode = st.st_ino;
	return dir;
}

/* Return: a descriptor for @path below the controller's directory, or a negative errno. */
int drive_open_file(const struct drive *d, const char *path, int flags)
{
	ino_t inode = d->inode;
	int dir = d->dir < 0 ? open_directory(d->name, &inode) : d->dir, fd = -ENOENT;

	if (dir < 0)
		return dir;
	if (inode == d->inode) {
		fd = openat(dir, path, flags | O_CLOEXEC);
		fd = fd < 0 ? must_not_run_out(-errno) : fd;
	}
	if (dir != d->dir)
		close(dir);
	return fd;
}

bool drive_has_file(const struct drive *d, const char *path)
{
	int fd = drive_open_file(d, path, O_PATH);

	return fd >= 0 && !close(fd);
}

/**
 * drive_attr() - read an attribute, without the blanks around it
 * @d: the controller
 * @attr: a path below its directory
 * @buf: gets the value, or an empty string on failure
 * @size: the size of @buf
 *
 * Return: 0 or a negative errno.
 */
int drive_attr(const struct drive *d, const char *attr, char *buf, size_t size)
{
	int fd = drive_open_file(d, attr, O_RDONLY);
	const char *value;
	ssize_t len;

	*buf = '\0';
	if (fd < 0)
		return fd;
	len = read(fd, buf, size - 1);
	if (len < 0)
		len = -errno;
	close(fd);
	if (len < 0)
		return len;

	buf[len] = '\0';
	value = text_trim(buf);
	memmove(buf, value, strlen(value) + 1);
	return 0;
}

/* Return: the attribute's value, or a negative errno. */
long drive_number(const struct drive *d, const char *attr)
{
	char buf[WORD_SIZE];

	return drive_attr(d, attr, buf, sizeof(buf)) ?: strtol(buf, NULL, 0);
}

/* Return: 0 or a negative errno. The write is never repeated. */
int drive_write(const struct drive *d, const char *attr, const char *value)
{
	int fd = drive_open_file(d, attr, O_WRONLY);
	int err;

	if (fd < 0)
		return fd;
	err = write(fd, value, strlen(value)) < 0 ? -errno : 0;
	close(fd);
	return err;
}

static char *read_text(const struct drive *d, const char *attr)
{
	char buf[SYSFS_PAGE];

	drive_attr(d, attr, buf, sizeof(buf));
	return text_escape(buf);
}

int drive_open(struct drive *d, const char *name)
{
	struct rlimit limit;

	memset(d, 0, sizeof(*d));
	snprintf(d->name, sizeof(d->name), "%s", name);
	d->dir = open_directory(d->name, &d->inode);
	if (d->dir < 0)
		return d->dir;
	if (!getrlimit(RLIMIT_NOFILE, &limit) && (rlim_t)d->dir >= limit.rlim_cur / 4) {
		close(d->dir);
		d->dir = -1;
	}
	d->model = read_text(d, "model");
	d->serial = read_text(d, "serial");
	return 0;
}

void drive_close(struct drive *d)
{
	if (d->dir >= 0)
		close(d->dir);
	free(d->model);
	free(d->serial);
	free(d->nqn);
	free(d->sharers);
}

/* An earlier release's module stays loaded through an upgrade, and has only the drive's word. */
static int next_of_older_module(const struct drive *d)
{
	int named = drive_number(d, "fw/next_active_slot");

	if (named && named != d->active)
		return named;
	return drive_is_pending(d) && !drive_slot_holds(d, d->active, d->running) ? d->active : 0;
}

/* Failed firmware is in no slot, which the module cannot tell from an overwritten one. */
static bool only_differs_by_failure(const struct drive *d)
{
	return drive_has_failed(d) && !strcmp(d->pending, "unknown");
}

void drive_read_warning(struct drive *d)
{
	d->warning = drive_number(d, "fw/critical_warning");
}

/* Read again what a request can change. */
void drive_read_slots(struct drive *d)
{
	drive_attr(d, "fw/running_revision", d->running, sizeof(d->running));
	drive_attr(d, "fw/pending_reset", d->pending, sizeof(d->pending));
	d->active = drive_number(d, "fw/active_slot");
	d->next = drive_number(d, "fw/slot_after_reset");
	d->slots_known = d->active >= 0;
	drive_read_warning(d);

	for (int i = 1; i <= d->slot_count; i++) {
		char attr[WORD_SIZE];

		snprintf(attr, sizeof(attr), "fw/slot%d", i);
		if (drive_attr(d, attr, d->slot[i], sizeof(d->slot[i])))
			d->slots_known = false;
	}

	if (d->next == -ENOENT)
		d->next = next_of_older_module(d);
	d->slots_known &= d->next >= 0;
	if (!d->slots_known || d->next > d->slot_count || only_differs_by_failure(d))
		d->next = 0;
}

static void read_core_revision(struct drive *d)
{
	char *revision = read_text(d, "firmware_rev");

	snprintf(d->running, sizeof(d->running), "%s", revision);
	free(revision);
}

void drive_read(struct drive *d)
{
	long count = drive_number(d, "fw/slot_count");

	drive_attr(d, "state", d->state, sizeof(d->state));
	free(d->sharers);
	d->sharers = read_text(d, "fw/affected_controllers");
	d->managed = count > 0 && count <= MAX_SLOTS;
	if (!d->managed) {
		d->slots_known = false;
		d->next = 0;
		d->warning = -1;
		*d->pending = '\0';
		read_core_revision(d);
		return;
	}

	d->slot_count = count;
	d->updatable = drive_has_file(d, "fw/update");
	d->slot1_read_only = drive_number(d, "fw/slot1_read_only") > 0;
	d->can_activate_now = drive_number(d, "fw/activate_without_reset") > 0;
	drive_attr(d, "fw/sanitize_state", d->sanitize, sizeof(d->sanitize));
	drive_read_slots(d);
}

/* With model and serial, this names a set of slots across boots and ports. */
void drive_read_identity(struct drive *d)
{
	long domain = drive_number(d, "fw/domain");

	free(d->nqn);
	d->nqn = read_text(d, "subsysnqn");
	d->domain = domain > 0 ? domain : 0;
	/* That of a fabric is made of KEY=VALUE. */
	drive_attr(d, "address", d->pci, sizeof(d->pci));
	if (strchr(d->pci, '='))
		*d->pci = '\0';
}

bool drive_is_live(const struct drive *d)
{
	return !strcmp(d->state, "live");
}

/* Return: whether the driver has given the controller up, as opposed to resetting it. */
bool drive_is_dead(const struct drive *d)
{
	return !*d->state || !strcmp(d->state, "dead") || strstr(d->state, "deleting");
}

bool drive_is_sanitizing(const struct drive *d)
{
	return !strcmp(d->sanitize, "in-progress");
}

bool drive_has_failed(const struct drive *d)
{
	return !strcmp(d->running, FAILED_REVISION);
}

bool drive_is_pending(const struct drive *d)
{
	return *d->pending && strcmp(d->pending, "none") && !only_differs_by_failure(d);
}

/* Return: the names of the drive's controllers; without fw/, only this one is known. */
const char *drive_ports(const struct drive *d)
{
	return *d->sharers ? d->sharers : d->name;
}

/* Return: the same as one word, with commas, to be freed. */
char *drive_port_list(const struct drive *d)
{
	char *list = xstrdup(drive_ports(d));

	for (char *p = list; (p = strchr(p, ' '));)
		*p = ',';
	return list;
}

static bool lists(const char *names, const char *name)
{
	size_t len = strlen(name);

	for (const char *p = names; (p = strstr(p, name)); p += len)
		if ((p == names || p[-1] == ' ') && (!p[len] || p[len] == ' '))
			return true;
	return false;
}

/* A port that came up between two reads is in only one of the lists. */
bool drive_shares_slots(const struct drive *a, const struct drive *b)
{
	return a == b || lists(a->sharers, b->name) || lists(b->sharers, a->name);
}

bool drive_slot_holds(const struct drive *d, int slot, const char *revision)
{
	return slot >= 1 && slot <= d->slot_count && *revision &&
	       !strcmp(d->slot[slot], revision);
}

/* Return: the first slot that holds @revision, or 0. */
int drive_slot_of(const struct drive *d, const char *revision)
{
	for (int slot = 1; slot <= d->slot_count; slot++)
		if (drive_slot_holds(d, slot, revision))
			return slot;
	return 0;
}

/* Return: the slot whose image is known to replace the running one, or 0. */
int drive_next_slot(const struct drive *d)
{
	if (!*d->slot[d->next] || !drive_is_pending(d))
		return 0;
	return d->next != d->active || strcmp(d->slot[d->next], d->running) ? d->next : 0;
}

/* Return: the revision in drive_next_slot(), or an empty string. */
const char *drive_next_revision(const struct drive *d)
{
	return d->slot[drive_next_slot(d)];
}
