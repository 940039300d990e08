// SPDX-License-Identifier: GPL-2.0
/* What the nvme driver does with a drive, and the plain files in /sys that show it. */
#include <fcntl.h>
#include <ftw.h>
#include <stdarg.h>
#include <sys/mount.h>
#include <sys/stat.h>
#include <unistd.h>

#include "sim.h"

#define BOOT_ID "/sim/boot_id"

struct port ports[PORTS];

/* The text lasts for the next few calls. */
static __printf(1, 2) const char *format(const char *fmt, ...)
{
	static char texts[8][256];
	static unsigned int turn;
	char *text = texts[turn++ % ARRAY_SIZE(texts)];
	va_list ap;

	va_start(ap, fmt);
	vsnprintf(text, sizeof(*texts), fmt, ap);
	va_end(ap);
	return text;
}

static void make_parents(const char *path)
{
	for (const char *end = path; (end = strchr(end + 1, '/'));)
		mkdir(strndupa(path, end - path), 0755);
}

void write_file(const char *path, const char *fmt, ...)
{
	int fd = creat(path, 0644);
	va_list ap;

	if (fd < 0) {
		make_parents(path);
		rmdir(path);
		fd = creat(path, 0644);
	}
	va_start(ap, fmt);
	if (vdprintf(fd, fmt, ap) < 0 || close(fd))
		err(99, "%s", path);
	va_end(ap);
}

static void make_link(const char *path, const char *target)
{
	if (!symlink(target, path) || errno == EEXIST)
		return;
	make_parents(path);
	if (symlink(target, path))
		err(99, "%s", path);
}

static int remove_entry(const char *path, const struct stat *st, int type, struct FTW *at)
{
	return remove(path);
}

void remove_tree(const char *fmt, ...)
{
	char path[256];
	va_list ap;

	va_start(ap, fmt);
	vsnprintf(path, sizeof(path), fmt, ap);
	va_end(ap);
	nftw(path, remove_entry, 8, FTW_DEPTH | FTW_PHYS);
}

/* Give a controller's file that value. With no @fmt it becomes a directory, so reading fails. */
void show(struct port *p, const char *file, const char *fmt, ...)
{
	typeof(*p->files) *entry = p->files;
	char value[256] = "\t";
	const char *path;
	va_list ap;

	va_start(ap, fmt);
	if (fmt)
		vsnprintf(value, sizeof(value), fmt, ap);
	va_end(ap);
	while (*entry->name && strcmp(entry->name, file))
		entry++;
	if (entry->value && !strcmp(entry->value, value))
		return;
	snprintf(entry->name, sizeof(entry->name), "%s", file);
	free(entry->value);
	entry->value = must(strdup(value));

	path = format(CONTROLLERS "/%s/%s", p->name, file);
	if (fmt) {
		write_file(path, "%s\n", value);
	} else {
		unlink(path);
		mkdir(path, 0755);
	}
}

/* Take away a controller's file or directory; or with an empty name, all of them. */
void hide(struct port *p, const char *prefix)
{
	remove_tree(CONTROLLERS "/%s/%s", p->name, prefix);
	for (typeof(*p->files) *entry = p->files; *entry->name; entry++) {
		if (strncmp(entry->name, prefix, strlen(prefix)))
			continue;
		free(entry->value);
		entry->value = NULL;
	}
}

static void add_controller(struct port *p)
{
	show(p, "state", "live");
	show(p, "transport", "pcie");
	show(p, "uevent", "%s", "");
	make_link(format(CONTROLLERS "/%s/subsystem", p->name), "../../../class/nvme");
	make_link(format("/sys/class/nvme/%s", p->name), format("../../devices/sim/%s", p->name));
}

/* The ports of a drive have paths to one block device, which has the first one's number. */
static const char *node_of(const struct port *p)
{
	return format("%un1", drive_next(p->drive->subsys, NULL)->index);
}

static void remove_disk(struct port *p)
{
	if (!*p->disk)
		return;
	remove_tree(CONTROLLERS "/%s/%s", p->name, p->disk);
	unlink(format("/sys/class/block/%s", p->disk));
	unlink(format("/dev/%s", p->disk));
	*p->disk = '\0';
}

static void add_disk(struct port *p)
{
	unsigned int first = drive_next(p->drive->subsys, NULL)->index;
	const char *below;

	if (p->drive->subsys->members == BIT(first))
		snprintf(p->disk, sizeof(p->disk), "nvme%s", node_of(p));
	else
		snprintf(p->disk, sizeof(p->disk), "nvme%uc%un1", first, p->drive->index);
	below = strdupa(format("%s/%s", p->name, p->disk));

	write_file(format(CONTROLLERS "/%s/nsid", below), "1\n");
	write_file(format(CONTROLLERS "/%s/uevent", below), "\n");
	write_file(format(CONTROLLERS "/%s/wwid", below), "eui.%016llx\n",
		   (unsigned long long)__builtin_bswap64(p->eui64));
	write_file(format(CONTROLLERS "/%s/size", below), "%u\n", NAMESPACE_BYTES >> BLOCK_SHIFT);
	write_file(format(CONTROLLERS "/%s/queue/logical_block_size", below), "512\n");
	make_link(format("/sys/class/block/%s", p->disk), format("../../devices/sim/%s", below));
	make_link(format("/sys/class/nvme-generic/ng%s", node_of(p)), ".");
	make_link(format("/dev/%s", p->disk), "null");
}

/* A disk whose id has changed is removed, and comes back as another at the next scan. */
void linux_scan(struct port *p)
{
	uint8_t page[PAGE_BYTES] = {};
	struct command identify = { OP_IDENTIFY, .nsid = 1 };
	uint64_t eui64;

	if (admin(p, identify, page, sizeof(page)))
		return;
	eui64 = get_le(page + 120, 8);
	if (*p->disk && eui64 != p->eui64) {
		remove_disk(p);
	} else if (!*p->disk && eui64) {
		p->eui64 = eui64;
		add_disk(p);
	}
}

static void identify_port(struct port *p)
{
	const struct traits *traits = &p->drive->subsys->traits;
	char nqn[NQN_BYTES];

	drive_nqn(p->drive, nqn);
	show(p, "subsysnqn", "%s", nqn);
	show(p, "serial", "%.*s", (int)sizeof(traits->serial), traits->serial);
	show(p, "model", "%.*s", (int)sizeof(traits->model), traits->model);
	show(p, "firmware_rev", "%.*s", REVISION_BYTES, p->drive->domain->running);
}

/* The driver resets a controller as it takes it. */
void linux_probe(struct port *p)
{
	struct pci_ids ids = drive_pci_ids(p->drive);

	if (p->bound || !p->drive->plugged)
		return;
	if (p->drive->used)
		module_reset(p, RESET_CONTROLLER);
	p->drive->used = true;
	p->bound = true;

	add_controller(p);
	identify_port(p);
	show(p, "address", "0000:%02x:00.0", p->drive->index + 1);
	show(p, "dev", "1:3");
	show(p, "reset_controller", "%s", "");
	show(p, "device/vendor", "0x%04x", ids.vendor);
	show(p, "device/device", "0x%04x", ids.device);
	show(p, "device/subsystem_vendor", "0x%04x", ids.subvendor);
	show(p, "device/subsystem_device", "0x%04x", ids.subdevice);
	show(p, "device/revision", "0x%02x", ids.revision);
	make_link(format("/dev/%s", p->name), "null");
	linux_scan(p);
	module_attach(p);
}

void linux_remove(struct port *p)
{
	if (!p->bound)
		return;
	p->bound = false;
	module_detach(p);
	remove_disk(p);
	hide(p, "");
	unlink(format("/sys/class/nvme/%s", p->name));
	unlink(format("/dev/%s", p->name));
}

void linux_reset(struct port *p, enum reset kind)
{
	module_reset(p, kind);
	for_each_port(other)
		if (other->bound && other->drive->subsys == p->drive->subsys &&
		    (other == p || kind >= RESET_SUBSYSTEM))
			linux_scan(other);
}

/* Remove the controllers of the drives that have left the bus. */
void linux_settle(void)
{
	drives_settle();
	for_each_port(p)
		if (!p->drive->plugged)
			linux_remove(p);
}

/* @kind is the reset that the drives get of it. */
void linux_boot(enum reset kind)
{
	static unsigned int boots;

	for_each_port(p)
		linux_remove(p);
	for_each_port(p)
		if (p->drive->used && p->drive->plugged)
			module_reset(p, kind);
	write_file(BOOT_ID, "%u\n", ++boots);
	remove_tree("/run/nvme-fw");
	module_load(true);
	for_each_port(p)
		linux_probe(p);
}

/* A controller with one read-only slot that takes no command, as QEMU's own in a guest */
void linux_add_bystander(unsigned int number, const char *serial, const char *model)
{
	static const char *const files[][2] = {
		{ "slot_count", "1" }, { "slot1", "1.0" }, { "slot1_read_only", "1" },
		{ "running_revision", "1.0" }, { "active_slot", "1" }, { "slot_after_reset", "1" },
		{ "pending_reset", "none" }, { "sanitize_state", "unsupported" },
		{ "critical_warning", "0x00" }, { "status", "idle" }, { "domain", "0" },
	};
	struct port p = {};

	snprintf(p.name, sizeof(p.name), "nvme%u", PORTS + number);
	add_controller(&p);
	show(&p, "serial", "%s", serial);
	show(&p, "model", "%s", model);
	show(&p, "subsysnqn", "nqn.2026-12.example:%s", serial);
	show(&p, "fw/affected_controllers", "%s", p.name);
	for (size_t i = 0; i < ARRAY_SIZE(files); i++)
		show(&p, format("fw/%s", files[i][0]), "%s", files[i][1]);
	for (size_t i = 0; *p.files[i].name; i++)
		free(p.files[i].value);
}

void linux_start(void)
{
	struct traits defaults = {};

	/* Only the script "enter" makes this, and all that follows would harm a real host. */
	if (access("/sim/own-root", F_OK))
		errx(99, "run this through tools/testing/sim/enter");
	traits_defaults(&defaults);
	drives_create(PORTS, &defaults);
	for_each_port(p) {
		p->drive = drive_get(p - ports);
		drive_use_fabric(p->drive);
		snprintf(p->name, sizeof(p->name), "nvme%u", p->drive->index);
	}
	write_file(BOOT_ID, "0\n");
	make_link("/sys/block", "class/block");
	if (mount(BOOT_ID, "/proc/sys/kernel/random/boot_id", NULL, MS_BIND, NULL))
		err(99, "cannot replace the boot's id");
}
