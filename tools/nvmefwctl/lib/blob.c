// SPDX-License-Identifier: GPL-2.0
/* Sealed memory. What has been checked in it cannot change before it is used. */

#include <errno.h>
#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

#include "lib/blob.h"
#include "lib/util.h"

static int create(struct blob *blob)
{
	int first = memfd_create("nvme-fw-image", MFD_CLOEXEC | MFD_ALLOW_SEALING), fd, err;

	if (first < 0)
		return -errno;
	/* If we were started with a stream closed, messages must not land in here. */
	fd = fcntl(first, F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
	err = fd < 0 ? -errno : 0;
	close(first);
	if (!err)
		blob->fd = fd;
	return err;
}

/* Return: 0 or a negative errno. */
int blob_add(struct blob *blob, const void *data, size_t len)
{
	int err = (blob->fd ? 0 : create(blob)) ?: write_all(blob->fd, data, len);

	if (!err)
		blob->bytes.len += len;
	return err;
}

/* Return: 0 or a negative errno. */
int blob_seal(struct blob *blob)
{
	void *map = "";
	int err = blob_add(blob, "", 0);

	if (err)
		return err;
	if (fcntl(blob->fd, F_ADD_SEALS, F_SEAL_WRITE | F_SEAL_GROW | F_SEAL_SHRINK | F_SEAL_SEAL))
		return -errno;
	if (blob->bytes.len)
		map = mmap(NULL, blob->bytes.len, PROT_READ, MAP_PRIVATE, blob->fd, 0);
	if (map == MAP_FAILED)
		return -errno;
	blob->bytes.at = map;
	return 0;
}

/* Leaves the blob empty and usable. */
void blob_free(struct blob *blob)
{
	if (blob->bytes.at && blob->bytes.len)
		munmap((void *)blob->bytes.at, blob->bytes.len);
	if (blob->fd)
		close(blob->fd);
	*blob = (struct blob){};
}
