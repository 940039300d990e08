// SPDX-License-Identifier: GPL-2.0
/*
 * The files of fw/. What they mean is decided by the module's own rules/; this stands for its
 * drive/, with no concurrency and no Sanitize. replay.sh compares the two.
 */
#include <fcntl.h>
#include <unistd.h>

#include "sim.h"

#define MAX_IMAGE (128 * KIB)

static const struct nvme_fw_verb verbs[] = {
	{ "fw/store", NVME_FW_CA_STORE, true },
	{ "fw/update", NVME_FW_CA_UPDATE, true },
	{ "fw/update_now", NVME_FW_CA_NOW, true },
	{ "fw/activate", NVME_FW_CA_SELECT },
	{ "fw/activate_now", NVME_FW_CA_NOW },
};

static bool loaded;

/* Return: the attached port after @other, or the first, that has the slots of @p. */
static struct port *next_sharer(const struct port *p, struct port *other)
{
	for (other = other ? other + 1 : ports; other < ports + PORTS; other++)
		if (other->act && other->drive->domain == p->drive->domain)
			return other;
	return NULL;
}

#define for_each_sharer(other, p) \
	for (struct port *(other) = NULL; ((other) = next_sharer(p, other));)

static void show_slots(struct port *p)
{
	const struct nvme_fw_slots *slots = &p->act->evidence.slots;
	const char *text = p->has_slots ? "%s" : NULL;
	unsigned int next = nvme_fw_activation_slot(p->act);
	char name[NAME_SIZE], revision[NVME_FW_REV_TEXT];

	for (unsigned int i = 1; i <= p->id.slot_count; i++) {
		snprintf(name, sizeof(name), "fw/slot%u", i);
		show(p, name, text, nvme_fw_rev_text(revision, &slots->slot[i]));
	}
	show(p, "fw/active_slot", text, (char[]){ '0' + slots->active, 0 });
	show(p, "fw/next_active_slot", text, (char[]){ '0' + slots->next, 0 });
	show(p, "fw/slot_after_reset", text, next ? (char[]){ '0' + next, 0 } : "unknown");
	show(p, "fw/pending_reset", text, nvme_fw_pending_words[p->act->pending]);
}

static void show_port(struct port *p)
{
	char names[PORTS * NAME_SIZE] = "", revision[NVME_FW_REV_TEXT];

	for_each_sharer(other, p)
		sprintf(strchr(names, '\0'), "%s%s", *names ? " " : "", other->name);
	show(p, "fw/affected_controllers", "%s", names);
	show(p, "fw/running_revision", "%s", nvme_fw_rev_text(revision, &p->id.running));
	show(p, "fw/slot_count", "%u", p->id.slot_count);
	show(p, "fw/slot1_read_only", "%d", p->id.slot1_read_only);
	show(p, "fw/activate_without_reset", "%d", p->id.no_reset);
	show(p, "fw/granularity", "%u", p->id.granularity);
	show(p, "fw/domain", "%u", p->id.domain);
	show(p, "fw/subsystem_reset_supported", "%u", p->drive->subsys->traits.nssrs);
	show(p, "fw/critical_warning", p->warning < 0 ? NULL : "0x%02x", p->warning);
	show(p, "fw/sanitize_state", "idle");
	show(p, "fw/status", "idle");
	show(p, "fw/result", "%s", nvme_fw_outcomes[p->result].word);
	show(p, "fw/last_status", "0x%03x", p->status);
	show(p, "fw/remaining_size", "%zu", p->remaining);
	show(p, "fw/refresh", "%s", "");
	show(p, "fw/reset", "%s", "");
	for (size_t i = 0; i < ARRAY_SIZE(verbs); i++)
		if (p->id.update)
			show(p, verbs[i].name, "%s", "");
		else
			hide(p, verbs[i].name);
	show_slots(p);
}

static int get_log(struct port *p, enum log_id id, void *data, size_t len)
{
	return admin(p, (struct command){ OP_GET_LOG, .nsid = UINT32_MAX,
					  .cdw10 = (len / 4 - 1) << 16 | id }, data, len);
}

/* Return: the status of the first command that failed, or 0. */
static int read_port(struct port *p)
{
	struct nvme_fw_slot_info_log log = {};
	struct nvme_id_ctrl id = {};
	struct nvme_fw_slots slots;
	uint8_t health[512] = {};
	int status;

	status = admin(p, (struct command){ OP_IDENTIFY, .cdw10 = 1 }, &id, sizeof(id));
	if (status)
		return status;
	nvme_fw_decode_id(&p->id, &id);
	status = get_log(p, LOG_SLOTS, &log, sizeof(log));
	p->has_slots = !status;
	if (p->has_slots) {
		nvme_fw_decode_slots(&slots, &log, &p->id);
		slots.sealed = slots.active == 1 && p->id.slot1_read_only;
		nvme_fw_activation_read(p->act, &slots, true);
	}
	p->warning = get_log(p, LOG_HEALTH, health, sizeof(health)) ? -1 : health[0];
	return status;
}

/* Return: as read_port(), for @p. */
static int read_drive(struct port *p)
{
	int status = 0;

	for_each_sharer(other, p)
		status |= read_port(other) * (other == p);
	for_each_sharer(other, p)
		show_port(other);
	return status;
}

void module_attach(struct port *p)
{
	if (!loaded || !p->bound || p->act)
		return;
	for_each_sharer(other, p)
		p->act = other->act;
	p->act = p->act ?: must(calloc(1, sizeof(*p->act)));
	p->result = NVME_FW_NONE;
	p->status = 0;
	read_drive(p);
}

void module_detach(struct port *p)
{
	struct nvme_fw_activation *last = p->act;

	p->act = NULL;
	hide(p, "fw");
	for_each_sharer(other, p) {
		last = NULL;
		show_port(other);
	}
	free(last);
}

void module_load(bool load)
{
	loaded = load;
	if (load)
		write_file("/sys/module/nvme_fw/uevent", "\n");
	else
		remove_tree("/sys/module/nvme_fw");
	for_each_port(p)
		(load ? module_attach : module_detach)(p);
}

void module_reset(struct port *p, enum reset kind)
{
	promises_note_reset(p, kind);
	drive_reset(p->drive, kind);
	/* As on PCIe */
	download_discard(&p->drive->domain->download);
	drives_settle();
	for_each_sharer(other, p) {
		nvme_fw_activation_reset(other->act, nvme_fw_activation_down(other->act));
		read_drive(other);
		break;
	}
}

/* Return: its size, or a negative errno. A path below /proc/self is the writer's. */
static ssize_t load_image(const char *name, pid_t writer, uint8_t *data)
{
	char path[256];
	ssize_t size;
	int fd;

	if (sscanf(name, "/proc/self/fd/%d", &fd) == 1)
		snprintf(path, sizeof(path), "/proc/%d/fd/%d", writer, fd);
	else
		snprintf(path, sizeof(path), "%s%s", *name == '/' ? "" : "/lib/firmware/", name);
	fd = open(path, O_RDONLY);
	size = fd < 0 ? -errno : read(fd, data, MAX_IMAGE);
	close(fd);
	return size;
}

static enum nvme_fw_result check(struct port *p, const struct nvme_fw_verb *verb,
				 const struct nvme_fw_args *args)
{
	unsigned int slot = args->target;

	read_drive(p);
	if (slot > p->id.slot_count)
		return NVME_FW_INVALID_SLOT;
	if (verb->image && p->id.slot1_read_only && slot == 1)
		return NVME_FW_READ_ONLY_SLOT;
	if (!verb->image && p->has_slots && nvme_fw_rev_empty(&p->act->evidence.slots.slot[slot]))
		return NVME_FW_EMPTY_SLOT;
	return nvme_fw_condition_check(&(struct nvme_fw_facts){ p->id, *p->act }, verb, args,
				       &slot);
}

/* A success counts only as far as the drive then shows it. */
static enum nvme_fw_result confirm(struct port *p, enum nvme_fw_action action, unsigned int slot)
{
	if (action == NVME_FW_CA_SELECT && p->act->pending == NVME_FW_PENDING_NONE &&
	    nvme_fw_evidence_running_slot(&p->act->evidence) == slot)
		return NVME_FW_ACTIVATED;
	if (action != NVME_FW_CA_NOW || p->act->last == NVME_FW_TOOK_EFFECT)
		return nvme_fw_commit_result(action, 0);
	if (p->act->last == NVME_FW_DROPPED)
		return NVME_FW_DEVICE_ERROR;
	return !p->act->last && p->act->pending >= NVME_FW_PENDING_CONTROLLER ?
	       NVME_FW_RESET_REQUIRED : NVME_FW_UNKNOWN;
}

static enum nvme_fw_result request(struct port *p, const struct nvme_fw_verb *verb, char *line,
				   pid_t tool)
{
	static uint8_t data[MAX_IMAGE];
	struct command commit = { OP_COMMIT };
	struct nvme_fw_args args;
	enum nvme_fw_result result;
	struct image image = {};
	ssize_t size;

	p->status = 0;
	result = nvme_fw_parse(verb, line, strlen(line), &args) ?: check(p, verb, &args);
	if (result)
		return result;
	if (verb->image) {
		size = load_image(args.image, tool, data);
		if (size <= 0)
			return NVME_FW_IMAGE_UNREADABLE;
		image_parse(&image, data, size);
		p->status = admin(p, (struct command){ OP_DOWNLOAD, .cdw10 = size / 4 - 1 }, data,
				  size);
		p->remaining = p->status ? size : 0;
		if (p->status)
			return nvme_fw_failure_result(p->status);
	}

	if (tool)
		promises_check_commit(p, verb->action, args.target, verb->image ? &image : NULL);
	commit.cdw10 = verb->action << 3 | args.target;
	p->status = admin(p, commit, NULL, 0);
	nvme_fw_activation_commit(p->act, verb->action, args.target, verb->image, p->status);
	if (nvme_fw_commit_accepted(p->status))
		read_drive(p);
	return p->status ? nvme_fw_commit_result(verb->action, p->status) :
			   confirm(p, verb->action, args.target);
}

/* Return: 0 or a negative errno. @tool is the writer if that is nvmefwctl, and else 0. */
int module_write(struct port *p, const char *file, char *line, pid_t tool)
{
	const struct nvme_fw_verb *verb = verbs;

	if (!p->act)
		return -ENODEV;
	if (!strcmp(file, "fw/refresh"))
		return read_drive(p) ? -EIO : 0;
	if (!strcmp(file, "fw/reset") || !strcmp(file, "reset_controller")) {
		if (tool)
			promises_check_reset(p);
		linux_reset(p, RESET_CONTROLLER);
		return p->drive->plugged ? 0 : -ENETRESET;
	}
	while (strcmp(verb->name, file))
		if (++verb == verbs + ARRAY_SIZE(verbs))
			return -EINVAL;

	p->result = request(p, verb, line, tool);
	show_port(p);
	return p->drive->plugged ? nvme_fw_outcomes[p->result].err : -ENODEV;
}
