// SPDX-License-Identifier: GPL-2.0
/*
 * nvmefwctl dump: what matters to an update, as text that survives a mail. It needs no module.
 * tools/testing/nvme-emu/dump/ reads it; a new key outside fw/ needs a new FORMAT.
 */

#include <errno.h>
#include <nettle/base16.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/utsname.h>

#include "cli/commands.h"
#include "drive/find.h"
#include "drive/history.h"
#include "drive/identify.h"
#include "drive/redact.h"
#include "lib/text.h"

#define FORMAT		1
#define ROW_BYTES	16
#define LOG_BYTES	512
#define RAE_VERSION	0x10300
#define SANICAP_METHODS	0x7

enum { CTRL_VER = 80, CTRL_SANICAP = 328 };
enum { LOG_HEALTH = 0x02, LOG_SLOTS = 0x03, LOG_SANITIZE = 0x81 };

/* The bytes past @known are reserved, and a vendor may have put anything there. */
static const struct log {
	const char *name;
	uint8_t id;
	size_t known;
} logs[] = {
	{ "slots", LOG_SLOTS, 64 }, { "health", LOG_HEALTH, 216 }, { "sanitize", LOG_SANITIZE, 40 },
};

/* What the module has from registers, from its settings or from the commands that it saw */
static const char *const module_files[] = {
	"fw/subsystem_reset_supported", "fw/boot_active", "fw/pending_reset", "fw/slot_after_reset",
	"fw/status", "fw/result", "fw/last_status", "fw/multiple_update", "fw/chunk_size",
	"fw/pad_image", "fw/commit_timeout_ms",
};

/* @value is escaped already. */
static void add_text(struct strings *lines, const char *key, const char *value)
{
	strings_add(lines, xasprintf("%s %s", key, *value ? value : "none"));
}

static void add_attr(struct strings *lines, const struct drive *d, const char *attr)
{
	char value[WORD_SIZE];

	if (!drive_attr(d, attr, value, sizeof(value)))
		add_text(lines, attr, value);
}

static bool is_zero(const uint8_t *data, size_t size)
{
	return !*data && !memcmp(data, data + 1, size - 1);
}

/* Rows of zeroes are left out, but for the first. */
static void add_rows(struct strings *lines, const char *name, const uint8_t *data, size_t size)
{
	for (size_t at = 0; at < size; at += ROW_BYTES) {
		size_t len = size - at < ROW_BYTES ? size - at : ROW_BYTES;
		char hex[2 * ROW_BYTES + 1] = "";

		base16_encode_update(hex, len, data + at);
		if (!at || !is_zero(data + at, len))
			strings_add(lines, xasprintf("%s 0x%03zx %s", name, at, hex));
	}
}

static void add_heading(struct strings *lines, const struct drive *d, bool keep_ids)
{
	char *module = text_first_line("/sys/module/nvme_fw/version"), *kernel;
	struct utsname uts;

	uname(&uts);
	kernel = text_escape(uts.release);
	strings_add(lines, xasprintf("nvme-fw dump %d", FORMAT));
	add_text(lines, "model", d->model);
	add_text(lines, "revision", d->running);
	add_text(lines, "ids", keep_ids ? "kept" : "replaced");
	add_text(lines, "kernel", kernel);
	add_text(lines, "machine", uts.machine);
	add_text(lines, "module", module);
	add_text(lines, "tool", VERSION);
	add_attr(lines, d, "transport");
	free(kernel);
	free(module);
}

/* A refusal is a fact about the drive. Return: 0 or a negative errno. */
static int add_log(struct strings *lines, const struct drive *d, const struct log *log, bool rae)
{
	uint8_t data[LOG_BYTES];
	int status = get_log_status(d, &(struct log_page){ log->id, .rae = rae }, data, LOG_BYTES);

	/* Some drives answer RAE with zeroes. The kernel itself reads this one log without it. */
	if (!status && rae && log->id == LOG_HEALTH && is_zero(data, LOG_BYTES))
		return add_log(lines, d, log, false);
	if (status > 0)
		strings_add(lines, xasprintf("%s refused 0x%03x", log->name, status));
	else if (!status)
		add_rows(lines, log->name, data, log->known);
	return status < 0 ? status : 0;
}

/* Drives count what they never offered as an error. Return: 0 or a negative errno. */
static int add_logs(struct strings *lines, const struct drive *d, const uint8_t *identify)
{
	bool rae = little_endian(identify + CTRL_VER, 4) >= RAE_VERSION;
	struct security s;
	int err = 0;

	for (const struct log *log = logs; !err && log < logs + ARRAY_SIZE(logs); log++)
		if (log->id != LOG_SANITIZE || identify[CTRL_SANICAP] & SANICAP_METHODS)
			err = add_log(lines, d, log, rae);
	if (err || security_read(d, &s, true))
		return err;
	strings_add(lines, xasprintf("security_version %llu", (unsigned long long)s.version));
	if (*s.lowest)
		add_text(lines, "lowest_revision", s.lowest);
	return 0;
}

static uint32_t crc_add(uint32_t crc, uint8_t byte)
{
	crc ^= (uint32_t)byte << 24;
	for (int bit = 0; bit < 8; bit++)
		crc = crc << 1 ^ (crc >> 31 ? 0x04c11db7 : 0);
	return crc;
}

/* The last line has what cksum(1) makes of the others without their white space. */
static void print(const struct strings *lines)
{
	uint32_t crc = 0;
	size_t len = 0;

	for (size_t i = 0; i < lines->count; i++) {
		puts(lines->at[i]);
		for (const char *c = lines->at[i]; *c; c++) {
			crc = *c == ' ' ? crc : crc_add(crc, *c);
			len += *c != ' ';
		}
	}
	for (; len; len >>= 8)
		crc = crc_add(crc, len);
	printf("end %u\n", ~crc);
}

/* Print all or nothing. Return: 0 or a negative errno. */
static int dump(const struct drive *d, bool keep_ids)
{
	uint8_t identify[IDENTIFY_BYTES];
	struct strings lines = {};
	struct pci_ids pci = {};
	int err = identify_pci(d, &pci) ?: identify_controller(d, identify);

	if (err)
		return err;
	if (!keep_ids)
		redact(d, &pci, identify);

	add_heading(&lines, d, keep_ids);
	if (pci.vendor)
		strings_add(&lines, xasprintf("pci 0x%04x 0x%04x 0x%04x 0x%04x 0x%02x", pci.vendor,
					      pci.device, pci.subsystem_vendor,
					      pci.subsystem_device, pci.revision));
	for (size_t i = 0; i < ARRAY_SIZE(module_files); i++)
		add_attr(&lines, d, module_files[i]);
	add_rows(&lines, "identify", identify, sizeof(identify));
	err = add_logs(&lines, d, identify);
	if (!err)
		print(&lines);
	strings_free(&lines);
	return err;
}

static enum rc dump_one(const struct drive_list *list, const struct options *o)
{
	const struct drive *d;
	int err;

	if (!list->count) {
		complain("%s: a discovery controller has no firmware slots", *o->args);
		return RC_NO_DEVICE;
	}
	for_each_drive(port, list) {
		if (drive_shares_slots(list->at, port))
			continue;
		complain("%s: this is both %s and %s, whose slots may differ; name one of them",
			 *o->args, list->at->name, port->name);
		return RC_USAGE;
	}

	d = find_best_port(list, list->at);
	if (!drive_is_live(d)) {
		complain("%s: the controller is %s", d->name, *d->state ? d->state : "gone");
		return drive_is_dead(d) ? RC_NO_DEVICE : RC_BUSY;
	}
	err = dump(d, o->keep_ids);
	if (err)
		complain("%s: cannot read the drive: %s", d->name,
			 err == -EACCES || err == -EPERM ? "run this as root" : strerror(-err));
	return err ? RC_FAILED : RC_OK;
}

enum rc cmd_dump(const struct options *o)
{
	struct drive_list list = {};
	enum rc rc = find_drives(&list, o->args) ?: dump_one(&list, o);

	find_free(&list);
	return rc;
}
