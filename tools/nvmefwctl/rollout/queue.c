// SPDX-License-Identifier: GPL-2.0
/* A queue of controllers: a directory with an empty directory named after each. */

#include <dirent.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "lib/message.h"
#include "rollout/rollout.h"

static int is_visible(const struct dirent *entry)
{
	return *entry->d_name != '.';
}

/*
 * systemd starts us again while anything is visible in the queue. What is not
 * ours may be someone's data, so it is hidden and not deleted.
 */
static enum rc set_aside(const char *dir, const char *name, const char *path)
{
	char *hidden = xasprintf("%s/.stray-XXXXXX", dir);
	char *to = mkdtemp(hidden) ? xasprintf("%s/%s", hidden, name) : NULL;
	enum rc rc = to && !rename(path, to) ? RC_OK : RC_CONFIG;

	if (rc) {
		complain("cannot remove %s: %s", path, strerror(errno));
		rmdir(hidden);
	} else {
		caution("%s is no queue entry; it is now %s", path, to);
	}
	free(hidden);
	free(to);
	return rc;
}

/**
 * queue_take() - empty a queue
 * @dir: the queue, which need not exist
 * @dry_run: only read it
 * @names: gets the entries
 *
 * Taking them before looking at the drives means that no event is lost: a
 * later one makes a new entry.
 *
 * Return: RC_OK, or RC_CONFIG after a message.
 */
enum rc queue_take(const char *dir, bool dry_run, struct strings *names)
{
	struct dirent **entries = NULL;
	int count = scandir(dir, &entries, is_visible, versionsort);
	enum rc rc = RC_OK;

	if (count < 0 && errno != ENOENT) {
		complain("cannot read %s: %s", dir, strerror(errno));
		return RC_CONFIG;
	}
	for (int i = 0; i < count; i++) {
		const char *name = entries[i]->d_name;
		char *path = xasprintf("%s/%s", dir, name);

		if (!dry_run && rmdir(path) && errno != ENOENT)
			rc = rc_worst(rc, set_aside(dir, name, path));
		strings_add(names, xstrdup(name));
		free(entries[i]);
		free(path);
	}
	free(entries);
	return rc;
}

/* Return: RC_OK, or RC_CONFIG after a message. */
enum rc queue_add(const char *dir, const char *name)
{
	char *path = xasprintf("%s/%s", dir, name);
	enum rc rc = RC_OK;

	if ((mkdir(dir, 0755) && errno != EEXIST) || (mkdir(path, 0755) && errno != EEXIST)) {
		complain("cannot create %s: %s", path, strerror(errno));
		rc = RC_CONFIG;
	}
	free(path);
	return rc;
}

/**
 * queue_is_masked() - ask whether the operator has masked the unit that $NVMEFWCTL_UNIT names
 *
 * systemd cannot see to that. It would start a service whose condition fails again
 * and again, for as long as the queue has an entry.
 *
 * Return: whether that has been so at any call, after a message at the first.
 */
bool queue_is_masked(void)
{
	static const char *const folders[] = { "/etc/systemd/system", "/run/systemd/system" };
	const char *unit = getenv("NVMEFWCTL_UNIT");
	static bool masked;
	bool found = false;

	if (masked || !unit || !*unit)
		return masked;
	for (size_t i = 0; i < ARRAY_SIZE(folders) && !found; i++) {
		char *path = xasprintf("%s/%s", folders[i], unit);
		struct stat st;

		found = !stat(path, &st);
		/* A link to /dev/null, or an empty file */
		masked = found && !st.st_size;
		free(path);
	}
	if (masked)
		say("%s is masked, so no drive is started until it is unmasked", unit);
	return masked;
}
