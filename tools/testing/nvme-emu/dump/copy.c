// SPDX-License-Identifier: GPL-2.0
/*
 * From a dump to the control commands that make copies of its drive. Identify is not served as it
 * was, since the driver would then use features that the emulator lacks.
 */
#include <stdio.h>

#include "drive/drive.h"
#include "dump/dump.h"

#define SERIAL_BYTES	(ID_MN - ID_SN)
#define MODEL_BYTES	(ID_FR - ID_MN)
#define PATCH_BYTES	16
#define SSTAT_RUNNING	2

static size_t unpadded(const uint8_t *field, size_t size)
{
	while (size && (field[size - 1] == ' ' || !field[size - 1]))
		size--;
	return size;
}

/* Adds " KEY=TEXT", as one word that needs no quotes. */
static void print_text(const char *key, const void *field, size_t size)
{
	const uint8_t *bytes = field;

	printf(" %s=", key);
	for (size_t i = 0; i < unpadded(bytes, size); i++)
		printf(bytes[i] > ' ' && bytes[i] <= '~' && !strchr("\"\\", bytes[i]) ?
		       "%c" : "\\x%02x", bytes[i]);
}

static void print_patch(unsigned int drive, const uint8_t *id, size_t at, size_t size)
{
	static const uint8_t zeroes[PATCH_BYTES];

	if (!memcmp(id + at, zeroes, size))
		return;
	printf("patch %u %zu ", drive, at);
	while (size--)
		printf("%02x", id[at++]);
	putchar('\n');
}

/* Each further copy needs one of its own, and the end may select firmware. */
static void print_serial(unsigned int drive, const uint8_t *serial)
{
	size_t len = unpadded(serial, SERIAL_BYTES), used = 0, kept;
	char ours[SERIAL_BYTES] = {};

	if (drive)
		used = sprintf(ours, "%u-", drive);
	kept = MIN(len, SERIAL_BYTES - used);
	memcpy(ours + used, serial + len - kept, kept);
	print_text("serial", ours, SERIAL_BYTES);
}

static void print_identity(unsigned int drive, const struct dump *dump)
{
	const uint8_t *id = dump->pages[PAGE_IDENTIFY].bytes;
	uint32_t vendor = dump->pci[PCI_VENDOR] ?: get_le(id + ID_VID, 2);

	printf("set %u", drive);
	print_serial(drive, id + ID_SN);
	print_text("model", id + ID_MN, MODEL_BYTES);
	if (vendor && vendor != UINT16_MAX)
		printf(" vendor=0x%x", vendor);
	if (dump->pci[PCI_VENDOR])
		printf(" device=0x%x subvendor=0x%x subdevice=0x%x pci_revision=0x%x",
		       dump->pci[PCI_DEVICE], dump->pci[PCI_SUBVENDOR], dump->pci[PCI_SUBDEVICE],
		       dump->pci[PCI_REVISION]);
	putchar('\n');

	print_patch(drive, id, ID_FGUID, PATCH_BYTES);
	for (size_t at = ID_VENDOR_OWN; at < PAGE_BYTES; at += PATCH_BYTES)
		print_patch(drive, id, at, PATCH_BYTES);
	if (get_le(id + ID_CTRATT, 4) & CTRATT_DOMAINS) {
		printf("patch %u %u 00%02x\n", drive, ID_CTRATT, CTRATT_DOMAINS >> 8);
		print_patch(drive, id, ID_DOMAIN, 2);
	}
}

static void print_limits(unsigned int drive, const struct dump *dump)
{
	/* Each trait that is a run of bits in Identify */
	static const struct {
		const char *key;
		unsigned int at, shift, bits;
	} fields[] = {
		{ "mdts", ID_MDTS, 0, 8 }, { "events", ID_OAES, 9, 1 },
		{ "type", ID_CNTRLTYPE, 0, 8 }, { "firmware", ID_OACS, 2, 1 },
		{ "read_only", ID_FRMW, 0, 1 }, { "slots", ID_FRMW, 1, 3 },
		{ "no_reset", ID_FRMW, 4, 1 }, { "mud", ID_FRMW, 5, 1 },
		{ "effects", ID_LPA, 1, 1 }, { "event_log", ID_LPA, 4, 1 },
		{ "mtfa", ID_MTFA, 0, 16 }, { "fwug", ID_FWUG, 0, 8 },
		{ "sanicap", ID_SANICAP, 0, 32 }, { "mptfawr", ID_MPTFAWR, 0, 16 },
	};
	const uint8_t *id = dump->pages[PAGE_IDENTIFY].bytes;

	printf("set %u version=%u.%u.%u", drive, id[ID_VER + 2], id[ID_VER + 1], id[ID_VER]);
	for (size_t i = 0; i < ARRAY_SIZE(fields); i++)
		printf(" %s=%llu", fields[i].key,
		       get_le(id + fields[i].at, 4) >> fields[i].shift & (BIT(fields[i].bits) - 1));
	printf("\nset %u nssrs=%d boot=%d boot_active=%u needs=%s", drive, !dump->lacks_nssrs,
	       dump->has_boot, dump->boot_active, needs_names[dump->needs]);
	if (dump->has_ocp) {
		printf(" ocp=listed security_version=%u", dump->security_version);
		print_text("lowest_revision", dump->lowest_revision, REVISION_BYTES);
	}
	putchar('\n');
}

/* Returns the length of what the slot log adds to every revision, going by the running one. */
static size_t suffix_length(const uint8_t *log, const uint8_t *running)
{
	const uint8_t *active = log + 8 * (log[0] & 7);
	size_t stem = unpadded(running, REVISION_BYTES), len = unpadded(active, REVISION_BYTES);

	if (active == log || !stem || len <= stem || memcmp(active, running, stem) ||
	    active[stem] <= ' ' || active[stem] > '~')
		return 0;
	len -= stem;
	for (const uint8_t *slot = log + 8; slot <= log + 8 * MAX_SLOTS; slot += 8) {
		size_t end = unpadded(slot, REVISION_BYTES);

		if (end && (end <= len || memcmp(slot + end - len, active + stem, len)))
			return 0;
	}
	return len;
}

static void print_slots(unsigned int drive, const struct dump *dump)
{
	const uint8_t *running = dump->pages[PAGE_IDENTIFY].bytes + ID_FR;
	const uint8_t *log = dump->pages[PAGE_SLOTS].bytes;
	unsigned int active = log[0] & 7, next = log[0] >> 4 & 7;
	size_t suffix = suffix_length(log, running);

	printf("set %u", drive);
	if (dump->pages[PAGE_SLOTS].refusal) {
		print_text("revision", running, REVISION_BYTES);
		putchar('\n');
		return;
	}
	for (unsigned int slot = 1; slot <= MAX_SLOTS; slot++) {
		size_t len = unpadded(log + 8 * slot, REVISION_BYTES);
		char key[8];

		sprintf(key, "slot%u", slot);
		print_text(key, log + 8 * slot, len ? len - suffix : 0);
	}
	print_text("slot_suffix", log + 8 * active + unpadded(running, REVISION_BYTES), suffix);
	printf(" active=%u next=%u sticky_next=%d", active, next == active ? 0 : next,
	       next && next == active);
	print_text("running", running, REVISION_BYTES);
	putchar('\n');
}

static void print_condition(unsigned int drive, const struct dump *dump)
{
	static const uint8_t ids[PAGE_COUNT] = {
		[PAGE_SLOTS] = LOG_SLOTS, [PAGE_HEALTH] = LOG_HEALTH, [PAGE_SANITIZE] = LOG_SANITIZE
	};
	const uint8_t *sanitize = dump->pages[PAGE_SANITIZE].bytes;
	uint32_t refusal = dump->pages[PAGE_SLOTS].refusal;
	bool sanitizing = refusal == ST_SANITIZING || refusal == ST_SANITIZE_FAILED;

	printf("set %u warning=0x%x\n", drive, dump->pages[PAGE_HEALTH].bytes[0]);
	/* The slot log decides, as the sanitize log may show a failure long past. */
	if (sanitizing)
		printf("set %u sanitize_ms=manual sanitize_progress=%u\nsanitize %u start\n", drive,
		       (sanitize[2] & 7) == SSTAT_RUNNING ? (uint16_t)get_le(sanitize, 2) : 0,
		       drive);
	if (refusal == ST_SANITIZE_FAILED)
		printf("sanitize %u fail\n", drive);

	for (unsigned int i = sanitizing ? PAGE_HEALTH : PAGE_SLOTS; i < PAGE_COUNT; i++)
		if (dump->pages[i].refusal)
			printf("fault %u get-log lid=%u every fail=0x%x dnr\n", drive, ids[i],
			       dump->pages[i].refusal);
}

/* Prints the commands for every drive, as --init takes them. Returns the exit status. */
int copy_print(const struct dump *dump)
{
	for (unsigned int drive = 0; drive < drive_count; drive++) {
		print_identity(drive, dump);
		print_limits(drive, dump);
		print_slots(drive, dump);
		print_condition(drive, dump);
	}
	if (fflush(stdout) || ferror(stdout))
		err(1, "cannot write the commands");
	return 0;
}
