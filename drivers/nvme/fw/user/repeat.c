// SPDX-License-Identifier: GPL-2.0
/*
 * Remember, for each open file, the last line that was canceled or that failed
 * after its commit.
 *
 * A buffered writer keeps a line that failed, and writes it again at close.
 * sysfs tells nobody of a close, so nothing can be allocated for a file. The
 * line's hash and its errno fit in the word that kernfs keeps for its user, and
 * that sysfs leaves zero. kernfs runs one write of a file at a time.
 */
#include <linux/ctype.h>
#include <linux/err.h>
#include <linux/kernfs.h>
#include <linux/seq_file.h>
#include <linux/siphash.h>

#include "repeat.h"

#define ERRNO_MASK	((unsigned long)MAX_ERRNO)

static struct kernfs_open_file *open_file(struct file *file)
{
	struct seq_file *seq = file->private_data;

	return seq->private;
}

/**
 * nvme_fw_repeat_key() - what stands for a line
 * @line: as written
 * @len: its size
 *
 * Return: the key
 */
unsigned long nvme_fw_repeat_key(const char *line, size_t len)
{
	/* Only root writes here, so the hash needs no secret. */
	static const siphash_key_t zero;

	while (len && isspace(line[len - 1]))
		len--;
	return siphash(line, len, &zero) & ~ERRNO_MASK;
}

/**
 * nvme_fw_repeat_find() - whether a line must not be carried out again
 * @file: an open request file
 * @key: of the line
 *
 * Return: the errno that it got, or 0
 */
int nvme_fw_repeat_find(struct file *file, unsigned long key)
{
	unsigned long note = (unsigned long)open_file(file)->priv;

	return (note & ~ERRNO_MASK) == key ? -(int)(note & ERRNO_MASK) : 0;
}

/**
 * nvme_fw_repeat_note() - note that a line must not be carried out again
 * @file: an open request file
 * @key: of the line
 * @err: what its write returns
 */
void nvme_fw_repeat_note(struct file *file, unsigned long key, int err)
{
	open_file(file)->priv = (void *)(key | -err);
}
