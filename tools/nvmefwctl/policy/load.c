// SPDX-License-Identifier: GPL-2.0
/* Find and read the policy files. */

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "lib/message.h"
#include "policy/load.h"

#define MAX_FILE_SIZE	(1024 * 1024)
#define DEV_NULL	makedev(1, 3)

/* As with systemd's and udev's files, a link to /dev/null turns one off. */
static bool is_masked(const char *file)
{
	struct stat st;

	return !stat(file, &st) && S_ISCHR(st.st_mode) && st.st_rdev == DEV_NULL;
}

static void load_file(struct policy *policy, const char *file)
{
	int fd = open_regular(AT_FDCWD, candidate_file(file) ?: file), err = fd;
	char *data = NULL;
	size_t len = 0;

	if (fd >= 0) {
		err = read_all(fd, MAX_FILE_SIZE, &data, &len);
		close(fd);
	}
	if (!err)
		policy_parse(policy, file, data, len);
	else if (err == -EFBIG)
		policy_fail_file(policy, file,
				 xasprintf("it is over %d bytes, too long for a policy" OR_INSPECT,
					   MAX_FILE_SIZE, file));
	else if (!is_masked(file))
		policy_fail_file(policy, file, xstrdup(file_error(err)));
	free(data);
}

static int by_name(const void *a, const void *b)
{
	return strcmp(*(char *const *)a, *(char *const *)b);
}

/**
 * policy_load() - read a policy file, or each *.conf in a directory
 * @policy: gets the rules and the errors
 * @path: the file or directory; NULL for %POLICY_DIR, which need not exist
 */
void policy_load(struct policy *policy, const char *path)
{
	const char *dir = path ?: POLICY_DIR;
	struct strings names = {};
	DIR *folder = opendir(dir);

	if (!folder && errno == ENOTDIR)
		load_file(policy, dir);
	else if (!folder && (path || errno != ENOENT))
		policy_fail_file(policy, dir, xstrdup(strerror(errno)));
	for (const struct dirent *entry; folder && (errno = 0, entry = readdir(folder));)
		if (is_policy_name(entry->d_name))
			strings_add(&names, xstrdup(entry->d_name));
	if (folder && errno)
		policy_fail_file(policy, dir, xstrdup(strerror(errno)));
	if (folder)
		closedir(folder);

	candidate_add_policy_names(&names);
	if (names.count)
		qsort(names.at, names.count, sizeof(*names.at), by_name);
	for (size_t i = 0; i < names.count; i++) {
		char *file = xasprintf("%s/%s", dir, names.at[i]);

		load_file(policy, file);
		free(file);
	}
	strings_free(&names);
}

/* Print the warnings and the errors. Return: the exit code for them. */
enum rc policy_complain(const struct policy *policy)
{
	for (size_t i = 0; i < policy->warnings.count; i++)
		caution("%s", policy->warnings.at[i]);
	for (size_t i = 0; i < policy->errors.count; i++)
		complain("%s", policy->errors.at[i]);
	return policy->errors.count ? RC_CONFIG : RC_OK;
}
