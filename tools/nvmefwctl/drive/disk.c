// SPDX-License-Identifier: GPL-2.0
/* A drive's block devices, and what is using them. */

#include <errno.h>
#include <fcntl.h>
#include <glob.h>
#include <libgen.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "drive/disk.h"
#include "lib/text.h"
#include "lib/util.h"

#define BLOCK		"/sys/class/block"
#define SECTOR_SIZE	512

/* Return: for each path that fits @pattern, which this frees, its part @up from the last. */
static struct strings names_in(char *pattern, int up)
{
	struct strings names = {};
	glob_t paths;

	glob_all(pattern, 0, &paths);
	for (size_t i = 0; i < paths.gl_pathc; i++) {
		char *path = paths.gl_pathv[i];

		for (int n = 0; n < up; n++)
			path = dirname(path);
		strings_add(&names, xstrdup(basename(path)));
	}
	globfree(&paths);
	free(pattern);
	return names;
}

static char *block_attr(const char *name, const char *attr)
{
	char *path = xasprintf(BLOCK "/%s/%s", name, attr), *value = text_first_line(path);

	free(path);
	return value;
}

static int64_t block_number(const char *name, const char *attr)
{
	char *text = block_attr(name, attr);
	int64_t number = strtoll(text, NULL, 10);

	free(text);
	return number;
}

/* Return: the namespaces that Linux has found there; free &disk_list.at. */
struct disk_list disks_of(const char *controller)
{
	struct strings entries = names_in(xasprintf("/sys/class/nvme/%s/nvme*n*", controller), 0);
	struct disk_list list = {};

	for (size_t i = 0; i < entries.count; i++) {
		struct disk *disk = append(list.at, list.count);
		const char *entry = entries.at[i];
		int drive = strlen("nvme") + strspn(entry + strlen("nvme"), "0123456789");

		snprintf(disk->entry, sizeof(disk->entry), "%s", entry);
		snprintf(disk->name, sizeof(disk->name), "%.*s%s", drive, entry,
			 strrchr(entry, 'n'));
		disk->nsid = block_number(entry, "nsid");
	}
	strings_free(&entries);
	return list;
}

static bool has_disk(const struct disk_list *list, const char *name)
{
	for (size_t i = 0; i < list->count; i++)
		if (!strcmp(list->at[i].name, name))
			return true;
	return false;
}

/* Like disks_of(), for all ports of a drive. Several paths to one block device count once. */
struct disk_list disks_of_drive(const struct drive *d)
{
	struct strings ports = strings_split(drive_ports(d));
	struct disk_list list = {};

	for (size_t i = 0; i < ports.count; i++) {
		struct disk_list disks = disks_of(ports.at[i]);

		for (size_t j = 0; j < disks.count; j++)
			if (!has_disk(&list, disks.at[j].name))
				*append(list.at, list.count) = disks.at[j];
		free(disks.at);
	}
	strings_free(&ports);
	return list;
}

struct shape disk_shape(const struct disk *disk)
{
	char *wwid = block_attr(disk->entry, "wwid"), *escaped = text_escape(wwid);
	struct shape shape = {
		.bytes = SECTOR_SIZE * block_number(disk->entry, "size"),
		.block_size = block_number(disk->entry, "queue/logical_block_size"),
	};

	snprintf(shape.id, sizeof(shape.id), "%s", escaped);
	free(escaped);
	free(wwid);
	return shape;
}

/* Return: whether Linux has that namespace on the controller. */
bool disk_find_shape(const struct drive *port, uint32_t nsid, struct shape *shape)
{
	struct disk_list disks = disks_of(port->name);
	size_t i = 0;

	while (i < disks.count && disks.at[i].nsid != nsid)
		i++;
	if (i < disks.count)
		*shape = disk_shape(&disks.at[i]);
	free(disks.at);
	return i < disks.count;
}

static bool is_node_of(const char *path, const char *name)
{
	return path && !strncmp(path, "/dev/", strlen("/dev/")) &&
	       !strcmp(path + strlen("/dev/"), name);
}

/* Return: the first place where it is mounted, to be freed; or NULL. */
static char *mount_point(const char *name)
{
	FILE *f = fopen("/proc/self/mountinfo", "re");
	char *number = block_attr(name, "dev"), *line = NULL, *point = NULL;
	size_t size = 0;

	while (f && !point && getline(&line, &size, f) > 0) {
		/* ID PARENT NUMBER ROOT POINT OPTIONS... - TYPE SOURCE ... */
		char *tail = strstr(line, " - "), *head = line, *field[5], *source = NULL;

		for (size_t i = 0; i < ARRAY_SIZE(field); i++)
			field[i] = strsep(&head, " ");
		if (!tail || !head || head > tail)
			continue;
		for (int i = 0; i < 4; i++)
			source = strsep(&tail, " ");
		/* btrfs makes up a number of its own. */
		if (!strcmp(field[2], number) || is_node_of(source, name))
			point = text_printable(field[4]);
	}
	if (f)
		fclose(f);
	free(number);
	free(line);
	return point;
}

static bool is_swap(const char *name)
{
	FILE *f = fopen("/proc/swaps", "re");
	char *line = NULL;
	size_t size = 0;
	bool found = false;

	while (f && !found && getline(&line, &size, f) > 0) {
		line[strcspn(line, " \t")] = '\0';
		found = is_node_of(line, name);
	}
	if (f)
		fclose(f);
	free(line);
	return found;
}

/* Return: the name by which people know it, to be freed. */
static char *title(const char *name)
{
	char *mapped = block_attr(name, "dm/name"), *text = text_printable(*mapped ? mapped : name);

	free(mapped);
	return text;
}

/* Return: a block device, its partitions, and all that is built on those. */
static struct strings stack_on(const char *disk)
{
	struct strings devices = {};

	strings_add(&devices, xstrdup(disk));
	for (size_t i = 0; i < devices.count; i++) {
		struct strings above[] = {
			names_in(xasprintf(BLOCK "/%s/holders/*", devices.at[i]), 0),
			names_in(xasprintf(BLOCK "/%s/*/partition", devices.at[i]), 1),
		};

		for (struct strings *names = above; names < above + ARRAY_SIZE(above); names++) {
			for (size_t j = 0; j < names->count; j++)
				strings_add_once(&devices, names->at[j]);
			strings_free(names);
		}
	}
	return devices;
}

static void add_use(struct strings *uses, char *use)
{
	strings_add_once(uses, use);
	free(use);
}

/* Return: whether the block device has any use. */
static bool add_uses(struct strings *uses, const char *name)
{
	struct strings holders = names_in(xasprintf(BLOCK "/%s/holders/*", name), 0);
	struct strings pools = names_in(xasprintf("/sys/fs/btrfs/*/devices/%s", name), 2);
	char *who = title(name), *point = mount_point(name);
	bool swap = is_swap(name), any = point || pools.count || swap || holders.count;

	if (point)
		add_use(uses, xasprintf("%s is mounted on %s", who, point));
	else if (pools.count)
		add_use(uses, xasprintf("%s is part of btrfs %s", who, pools.at[0]));
	if (swap)
		add_use(uses, xasprintf("%s is swap", who));
	for (size_t i = 0; i < holders.count; i++) {
		char *holder = title(holders.at[i]);

		add_use(uses, xasprintf("%s is under %s", who, holder));
		free(holder);
	}

	strings_free(&holders);
	strings_free(&pools);
	free(point);
	free(who);
	return any;
}

static bool may_claim = true;

/* The only test for a claim is a brief claim, at which a mount at boot could fail. */
void disk_never_claim(void)
{
	may_claim = false;
}

/* A claim on a partition keeps the disk from being claimed too. */
static bool is_claimed(const char *name)
{
	char *path = xasprintf("/dev/%s", name);
	int fd = open(path, O_RDONLY | O_EXCL | O_NONBLOCK | O_CLOEXEC);
	bool claimed = fd < 0 && errno == EBUSY;

	if (fd >= 0)
		close(fd);
	free(path);
	return claimed;
}

/* Return: a phrase for each mount, swap area, md array, mapping or claim on the drive. */
struct strings disk_uses(const struct drive *d)
{
	struct disk_list disks = disks_of_drive(d);
	struct strings uses = {};

	for (const struct disk *disk = disks.at; disk < disks.at + disks.count; disk++) {
		struct strings devices = stack_on(disk->name);
		bool used = false;

		for (size_t i = 0; i < devices.count; i++)
			used |= add_uses(&uses, devices.at[i]);
		/* With no live path, the opening would wait for one. */
		if (!used && may_claim && drive_is_live(d) && is_claimed(disk->name))
			add_use(&uses, xasprintf("%s is claimed by a program", disk->name));
		strings_free(&devices);
	}
	free(disks.at);
	return uses;
}

/* Return: the md arrays that the drive is a part of, through any other layers. */
struct strings disk_arrays(const struct drive *d)
{
	struct disk_list disks = disks_of_drive(d);
	struct strings arrays = {};

	for (const struct disk *disk = disks.at; disk < disks.at + disks.count; disk++) {
		struct strings devices = stack_on(disk->name);

		for (size_t i = 1; i < devices.count; i++) {
			char *level = block_attr(devices.at[i], "md/level");

			if (*level)
				strings_add_once(&arrays, devices.at[i]);
			free(level);
		}
		strings_free(&devices);
	}
	free(disks.at);
	return arrays;
}

/* Return: which of those lacks its redundancy, to be freed; or NULL. A scrub takes none away. */
char *disk_array_problem(const struct drive *d)
{
	struct strings arrays = disk_arrays(d);
	char *problem = NULL;

	for (size_t i = 0; i < arrays.count && !problem; i++) {
		char *action = block_attr(arrays.at[i], "md/sync_action");

		if (!strcmp(action, "recover") || !strcmp(action, "resync") ||
		    !strcmp(action, "reshape"))
			problem = xasprintf("its array %s is rebuilding (%s)", arrays.at[i],
					    action);
		else if (block_number(arrays.at[i], "md/degraded"))
			problem = xasprintf("its array %s is degraded", arrays.at[i]);
		free(action);
	}
	strings_free(&arrays);
	return problem;
}
