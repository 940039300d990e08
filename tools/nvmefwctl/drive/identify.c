// SPDX-License-Identifier: GPL-2.0
/*
 * Ask a controller about itself and its namespaces. sysfs shows only a part of
 * the former, and of the latter what Linux found at its last scan. These and
 * Get Log Page are the only commands that the tool sends by itself.
 */

#include <endian.h>
#include <errno.h>
#include <fcntl.h>
#include <linux/nvme_ioctl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "drive/identify.h"
#include "lib/util.h"
#include "package/target.h"

#define OPCODE_GET_LOG		0x02
#define OPCODE_IDENTIFY		0x06
#define PAGE_BYTES		4096
#define STATUS_MASK		0x7ff
#define STATUS_INVALID_FIELD	0x002
#define STATUS_NO_NAMESPACE	0x00b
#define STATUS_SEQUENCE_ERROR	0x00c
#define STATUS_INVALID_LOG	0x109
#define NVME_VERSION(a, b)	((a) << 16 | (b) << 8)

enum cns { CNS_NAMESPACE, CNS_CONTROLLER, CNS_ACTIVE_LIST, CNS_DESCRIPTORS, CNS_UUIDS = 0x17 };

/* Offsets in the data of a controller, and in those of a namespace. */
enum { CTRL_VER = 80 };
enum { NS_NSZE = 0, NS_FLBAS = 26, NS_NGUID = 104, NS_EUI64 = 120, NS_LBAF = 128 };

/* The ids of a namespace, by the type of their descriptor */
enum { ID_EUI64 = 1, ID_NGUID, ID_UUID, ID_TYPES };

static const size_t id_sizes[ID_TYPES] = { [ID_EUI64] = 8, [ID_NGUID] = 16, [ID_UUID] = 16 };

struct ids {
	char text[ID_TYPES][sizeof("uuid.") + 36];
};

/* Return: a descriptor, or a negative errno. The name may have passed to another drive. */
static int open_node(const struct drive *d)
{
	char *path = xasprintf("/dev/%s", d->name), ours[WORD_SIZE], found[WORD_SIZE] = "";
	int fd = open(path, O_RDONLY | O_CLOEXEC), err = -errno;
	struct stat st;

	free(path);
	if (fd < 0)
		return must_not_run_out(err);
	if (!fstat(fd, &st) && S_ISCHR(st.st_mode))
		snprintf(found, sizeof(found), "%u:%u", major(st.st_rdev), minor(st.st_rdev));
	if (!drive_attr(d, "dev", ours, sizeof(ours)) && !strcmp(ours, found))
		return fd;
	close(fd);
	return -ENODEV;
}

/* Return: the drive's status, or a negative errno. */
static int submit(const struct drive *d, struct nvme_admin_cmd *cmd, void *data, size_t size)
{
	int fd = open_node(d), status;

	if (fd < 0)
		return fd;
	memset(data, 0, size);
	cmd->addr = (uintptr_t)data;
	cmd->data_len = size;
	status = ioctl(fd, NVME_IOCTL_ADMIN_CMD, cmd);
	status = status < 0 ? -errno : status & STATUS_MASK;
	close(fd);
	return status;
}

/* Return: 0; -ENXIO if there is no such namespace; or another negative errno. */
static int identify(const struct drive *d, enum cns what, uint32_t nsid, void *page)
{
	struct nvme_admin_cmd cmd = { .opcode = OPCODE_IDENTIFY, .nsid = nsid, .cdw10 = what };
	int status = submit(d, &cmd, page, PAGE_BYTES);

	if (status <= 0)
		return status;
	return status == STATUS_NO_NAMESPACE ? -ENXIO : -EIO;
}

/**
 * get_log_status() - Get Log Page
 * @d: the controller
 * @log: what to get
 * @data: gets it
 * @size: a multiple of 4, up to 4096
 *
 * Return: the drive's status, or a negative errno.
 */
int get_log_status(const struct drive *d, const struct log_page *log, void *data, size_t size)
{
	struct nvme_admin_cmd cmd = {
		.opcode = OPCODE_GET_LOG,
		.nsid = UINT32_MAX,
		.cdw10 = (size / 4 - 1) << 16 | log->rae << 15 | log->lsp << 8 | log->id,
		.cdw12 = log->offset,
		.cdw14 = log->uuid,
	};

	return submit(d, &cmd, data, size);
}

/*
 * The same. Return: 0; -EOPNOTSUPP if the drive lacks the log; -EBUSY for a Command Sequence
 * Error; or another negative errno.
 */
int get_log(const struct drive *d, const struct log_page *log, void *data, size_t size)
{
	int status = get_log_status(d, log, data, size);

	if (status <= 0)
		return status;
	if (status == STATUS_INVALID_LOG || status == STATUS_INVALID_FIELD)
		return -EOPNOTSUPP;
	return status == STATUS_SEQUENCE_ERROR ? -EBUSY : -EIO;
}

/* Return: 0, with @pci untouched if the drive is on a fabric; or a negative errno. */
int identify_pci(const struct drive *d, struct pci_ids *pci)
{
	static const char *const files[] = {
		"device/vendor", "device/device", "device/subsystem_vendor",
		"device/subsystem_device", "device/revision",
	};
	long n[ARRAY_SIZE(files)];
	char transport[WORD_SIZE];
	int err = drive_attr(d, "transport", transport, sizeof(transport));

	if (err || strcmp(transport, "pcie"))
		return err;
	for (size_t i = 0; i < ARRAY_SIZE(files); i++) {
		n[i] = drive_number(d, files[i]);
		if (n[i] < 0)
			return n[i];
	}
	*pci = (struct pci_ids){ n[0], n[1], n[2], n[3], n[4] };
	return 0;
}

/* Return: 0, with the 4096 bytes of the UUID list in @page; or a negative errno. */
int identify_uuids(const struct drive *d, void *page)
{
	return identify(d, CNS_UUIDS, 0, page);
}

uint64_t little_endian(const uint8_t *bytes, size_t size)
{
	uint64_t n = 0;

	memcpy(&n, bytes, size);
	return le64toh(n);
}

/* Return: 0, with the 4096 bytes of Identify Controller in @page; or a negative errno. */
int identify_controller(const struct drive *d, void *page)
{
	return identify(d, CNS_CONTROLLER, 0, page);
}

/* Drives count a command that they never offered as an error. */
static int require_version(const struct drive *d, uint32_t version)
{
	uint8_t page[PAGE_BYTES];
	int err = identify_controller(d, page);

	return err ?: little_endian(page + CTRL_VER, 4) < version ? -EOPNOTSUPP : 0;
}

/* Return: how many namespaces are attached, with their numbers in @nsids; or a negative errno. */
int identify_active(const struct drive *d, uint32_t nsids[MAX_NAMESPACES])
{
	int err = require_version(d, NVME_VERSION(1, 1)) ?: identify(d, CNS_ACTIVE_LIST, 0, nsids);
	int count;

	for (count = 0; !err && count < MAX_NAMESPACES && nsids[count]; count++)
		nsids[count] = le32toh(nsids[count]);
	return err ?: count;
}

static void set_id(struct ids *ids, size_t type, const uint8_t *bytes, size_t size)
{
	static const uint8_t none[16];
	char *to;

	if (type >= ID_TYPES || size != id_sizes[type] || !memcmp(bytes, none, size))
		return;
	to = stpcpy(ids->text[type], type == ID_UUID ? "uuid." : "eui.");
	for (size_t i = 0; i < size; i++) {
		if (type == ID_UUID && (i == 4 || i == 6 || i == 8 || i == 10))
			*to++ = '-';
		to += sprintf(to, "%02x", bytes[i]);
	}
}

/* Each descriptor has a type, a length, two reserved bytes and the id. */
static void read_descriptors(struct ids *ids, const uint8_t *page)
{
	for (size_t at = 0; at + 4 <= PAGE_BYTES && page[at + 1]; at += 4 + page[at + 1])
		if (at + 4 + page[at + 1] <= PAGE_BYTES)
			set_id(ids, page[at], page + at + 4, page[at + 1]);
}

/* Return: 0 or a negative errno. A namespace that the drive does not have is no error. */
int identify_namespace(const struct drive *d, uint32_t nsid, struct shape *shape)
{
	uint8_t page[PAGE_BYTES];
	int err = identify(d, CNS_NAMESPACE, nsid, page);
	const uint8_t *format;
	struct ids ids = {};

	*shape = (struct shape){};
	if (err)
		return err == -ENXIO ? 0 : err;
	format = page + NS_LBAF + 4 * ((page[NS_FLBAS] & 0x0f) | (page[NS_FLBAS] & 0x60) >> 1);
	shape->metadata = little_endian(format, 2);
	shape->block_size = 1ULL << format[2] % 32;
	shape->bytes = little_endian(page + NS_NSZE, 8) * shape->block_size;
	set_id(&ids, ID_EUI64, page + NS_EUI64, id_sizes[ID_EUI64]);
	set_id(&ids, ID_NGUID, page + NS_NGUID, id_sizes[ID_NGUID]);

	/* Some drives refuse this in spite of their version. */
	if (!require_version(d, NVME_VERSION(1, 3)) && !identify(d, CNS_DESCRIPTORS, nsid, page))
		read_descriptors(&ids, page);
	snprintf(shape->id, sizeof(shape->id), "%s %s %s", ids.text[ID_EUI64], ids.text[ID_NGUID],
		 ids.text[ID_UUID]);
	return 0;
}
