// SPDX-License-Identifier: GPL-2.0
/*
 * Tell user space: create fw/, wake poll() and send uevents.
 */
#include <linux/slab.h>

#include "debugfs.h"
#include "notify.h"
#include "sysfs.h"

static int send_uevent(struct nvme_fw_ctrl *fc, const struct nvme_fw_event *ev)
{
	struct kobj_uevent_env *env = kzalloc(sizeof(*env), GFP_KERNEL);
	char rev[NVME_FW_REV_TEXT];
	int err;

	if (!env)
		return -ENOMEM;
	add_uevent_var(env, "NVME_FW_EVENT=%s", nvme_fw_event_words[ev->type]);
	add_uevent_var(env, "NVME_FW_REVISION=%s", nvme_fw_rev_text(rev, &ev->running));
	if (ev->has_slots) {
		add_uevent_var(env, "NVME_FW_ACTIVE_SLOT=%u", ev->active);
		add_uevent_var(env, "NVME_FW_NEXT_SLOT=%u", ev->next);
		add_uevent_var(env, "NVME_FW_PENDING_RESET=%s", nvme_fw_pending_words[ev->pending]);
	}
	if (ev->type == NVME_FW_EV_FINISHED) {
		add_uevent_var(env, "NVME_FW_RESULT=%s", nvme_fw_outcomes[ev->result].word);
		add_uevent_var(env, "NVME_FW_STATUS=0x%03x", ev->status);
		add_uevent_var(env, "NVME_FW_SLOT=%u", ev->slot);
		add_uevent_var(env, "NVME_FW_TARGET=%s", nvme_fw_rev_text(rev, &ev->to));
	}
	err = kobject_uevent_env(&nvme_fw_ctrl_dev(fc)->kobj, KOBJ_CHANGE, env->envp);
	kfree(env);
	return err;
}

static int show_changes(struct nvme_fw_ctrl *fc)
{
	struct nvme_fw_view view;
	int err;

	if (!nvme_fw_view_get(fc, &view))
		return -ENODATA;
	if (nvme_fw_sysfs_exists(fc))
		return nvme_fw_sysfs_update(fc, &view);

	err = nvme_fw_sysfs_add(fc, &view);
	if (!err)
		nvme_fw_debugfs_add(fc);
	return err;
}

static void remove_files(struct nvme_fw_ctrl *fc)
{
	if (!nvme_fw_sysfs_exists(fc))
		return;
	nvme_fw_debugfs_remove(fc);
	nvme_fw_sysfs_remove(fc);
}

const struct nvme_fw_listener nvme_fw_user_space = {
	.changed	= show_changes,
	.event		= send_uevent,
	.gone		= remove_files,
};
