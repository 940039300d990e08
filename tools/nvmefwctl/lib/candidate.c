// SPDX-License-Identifier: GPL-2.0
/*
 * A candidate: a folder with new policy files, and new images under firmware/.
 * Once it is in use, its files stand in for the host's, so that they can be
 * tried where the automation does not see them. Then they can be installed.
 */

#include <errno.h>
#include <fcntl.h>
#include <fnmatch.h>
#include <ftw.h>
#include <libgen.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "lib/candidate.h"
#include "lib/message.h"

#define IMAGES		"firmware/"
#define OPEN_DIRS	16
#define MAX_LINKS	40
#define HOLD_NAME	".hold.new"

static const char hold_all[] = "[nvmefwctl install was interrupted; run it again]\n"
			       "model = *\nhold = yes\npriority = 2147483647\n";

/**
 * struct new_file - a file of the candidate
 * @source: where it is
 * @target: where it goes
 * @place: the same, with the links among its folders resolved
 * @is_policy: it is no image
 * @changes: the target has other bytes, so a hidden copy has been begun beside it
 */
static struct new_file {
	char *source, *target, *place;
	bool is_policy, changes;
} *files;
static size_t count;

#define for_each_file(f) for (struct new_file *(f) = files; (f) < files + count; (f)++)

bool is_policy_name(const char *name)
{
	return !fnmatch("*.conf", name, FNM_PERIOD | FNM_CASEFOLD | FNM_PATHNAME);
}

static char *folder_of(const char *path)
{
	char *copy = xstrdup(path), *folder = xstrdup(dirname(copy));

	free(copy);
	return folder;
}

static const char *name_of(const char *path)
{
	return strrchr(path, '/') ? strrchr(path, '/') + 1 : path;
}

/* /lib may be a link to /usr/lib, and the last folders may be yet to be made. */
static char *place_of(const char *path)
{
	char *folder = folder_of(path), *real = realpath(folder, NULL), *place;

	real = real ?: strcmp(folder, path) ? place_of(folder) : xstrdup(folder);
	place = xasprintf("%s/%s", strcmp(real, "/") ? real : "", name_of(path));
	free(folder);
	free(real);
	return place;
}

static int add_file(const char *path, const struct stat *st, int type, struct FTW *at)
{
	const char *name = path + at->base;
	struct new_file *f;

	if (type == FTW_D && at->level)
		return at->level > 1 || !strcmp(name, "firmware") ? FTW_CONTINUE : FTW_SKIP_SUBTREE;
	if (type == FTW_D || (at->level == 1 && !is_policy_name(name) && strcmp(name, "firmware")))
		return FTW_CONTINUE;
	if (type != FTW_F || !S_ISREG(st->st_mode) || !at->level ||
	    (at->level == 1 && !is_policy_name(name))) {
		complain("%s: a candidate is a folder with *.conf files, and images under %s", path,
			 IMAGES);
		return FTW_STOP;
	}

	/* Go back to where the name under firmware/ begins. */
	for (int level = at->level; level > 2; level--)
		name = (char *)memrchr(path, '/', name - 1 - path) + 1;
	f = append(files, count);
	f->is_policy = at->level == 1;
	f->source = xstrdup(path);
	f->target = xasprintf("%s/%s", f->is_policy ? POLICY_DIR : FIRMWARE_DIR, name);
	f->place = place_of(f->target);
	return FTW_CONTINUE;
}

static int images_first(const void *a, const void *b)
{
	const struct new_file *x = a, *y = b;

	return x->is_policy - y->is_policy ?: strcmp(x->target, y->target);
}

/* From now on, see the host as it would be with @dir. Return: the exit code, after a message. */
enum rc candidate_use(const char *dir)
{
	int stopped = nftw(dir, add_file, OPEN_DIRS, FTW_ACTIONRETVAL);
	struct stat st;

	if (stopped < 0)
		complain("cannot read %s: %s", dir, strerror(errno));
	if (stopped)
		return RC_CONFIG;
	for_each_file(f) {
		if (lstat(f->target, &st) || !S_ISDIR(st.st_mode))
			continue;
		complain("%s is a folder, and cannot be replaced by %s", f->target, f->source);
		return RC_CONFIG;
	}
	if (count)
		qsort(files, count, sizeof(*files), images_first);
	return RC_OK;
}

static const char *find(const char *path, int links)
{
	char *place = place_of(path), link[PATH_MAX] = "";
	const char *source = NULL;

	for_each_file(f)
		source = strcmp(f->place, place) ? source : f->source;
	if (!source && links < MAX_LINKS && readlink(place, link, sizeof(link) - 1) > 0) {
		char *to = xasprintf("%s/%s", *link == '/' ? "" : dirname(place), link);

		source = find(to, links + 1);
		free(to);
	}
	free(place);
	return source;
}

/* Return: the candidate's file that @path will lead to once it is installed, or NULL. */
const char *candidate_file(const char *path)
{
	return count ? find(path, 0) : NULL;
}

void candidate_add_policy_names(struct strings *names)
{
	for_each_file(f)
		if (f->is_policy)
			strings_add_once(names, name_of(f->target));
}

/* Return: a descriptor, or a negative errno. */
static int make_folder_for(const char *path)
{
	char *folder = folder_of(path);
	int dir = open(folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC), parent;

	if (dir < 0 && errno == ENOENT) {
		parent = make_folder_for(folder);
		if (parent >= 0 && !mkdir(folder, 0755) && !fsync(parent))
			dir = open(folder, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
		dir = parent < 0 ? parent : dir < 0 ? -errno : dir;
		if (parent >= 0)
			close(parent);
	} else if (dir < 0) {
		dir = -errno;
	}
	free(folder);
	return dir;
}

/* Return: 0 or a negative errno. @data is to be freed if it is not NULL. */
static int read_file(const char *path, char **data, size_t *len)
{
	int fd = open_regular(AT_FDCWD, path), err;
	struct stat st;

	if (fd < 0)
		return fd;
	err = fstat(fd, &st) ? -errno : read_all(fd, st.st_size, data, len);
	close(fd);
	return err;
}

static char *hidden_name(const struct new_file *f)
{
	return xasprintf(".%s.new", name_of(f->target));
}

/* Write a hidden copy beside the target, unless that has these bytes. Return: 0 or an errno. */
static int prepare(struct new_file *f)
{
	char *ours = NULL, *theirs = NULL, *hidden = hidden_name(f);
	size_t len, their_len;
	int err = read_file(f->source, &ours, &len);

	if (!err && (read_file(f->target, &theirs, &their_len) || len != their_len ||
		     memcmp(ours, theirs, len))) {
		int dir = make_folder_for(f->target);

		f->changes = dir >= 0;
		err = dir < 0 ? dir : write_synced(dir, hidden, ours, len);
		if (dir >= 0)
			close(dir);
	}
	free(ours);
	free(theirs);
	free(hidden);
	return err;
}

static enum rc check(const struct new_file *f, int err)
{
	if (err)
		complain("cannot install %s as %s: %s", f->source, f->target, file_error(err));
	return err ? RC_CONFIG : RC_OK;
}

/* Put a hold on all drives in the place of the policy file @f. Return: 0 or an errno. */
static int hold_in_place_of(const struct new_file *f)
{
	int dir = make_folder_for(f->target), err;

	if (dir < 0)
		return dir;
	err = write_synced(dir, HOLD_NAME, hold_all, strlen(hold_all)) ?:
	      rename_synced(dir, HOLD_NAME, name_of(f->target));
	unlinkat(dir, HOLD_NAME, 0);
	close(dir);
	return err;
}

/**
 * candidate_install() - put the candidate's files in their places
 *
 * A full disk shows before the first is replaced. A power cut among several could
 * leave an old policy with a new image, so meanwhile the last policy file holds all drives.
 *
 * Return: the exit code, after a message.
 */
enum rc candidate_install(void)
{
	struct new_file *last = NULL;
	enum rc rc = RC_OK;
	size_t changes = 0;

	/* Any user may read them, as for nvmefwctl list. */
	umask(022);
	for_each_file(f) {
		rc = rc ?: check(f, prepare(f));
		changes += f->changes;
		last = f->changes ? f : last;
	}
	if (!rc && changes > 1 && last->is_policy)
		rc = check(last, hold_in_place_of(last));

	for_each_file(f) {
		char *hidden;
		int dir;

		if (!f->changes)
			continue;
		/* Opened anew, as there may be more files than descriptors. */
		dir = make_folder_for(f->target);
		hidden = hidden_name(f);
		rc = rc ?: check(f, dir < 0 ? dir : rename_synced(dir, hidden, name_of(f->target)));
		if (!rc)
			say("installed %s", f->target);
		else if (dir >= 0)
			unlinkat(dir, hidden, 0);
		if (dir >= 0)
			close(dir);
		free(hidden);
	}
	return rc;
}
