// SPDX-License-Identifier: GPL-2.0
/*
 * Downloaded data that no commit has taken. A drive cannot be asked about it, and
 * the next commit that activates a slot at once would store it there.
 *
 * Only a reset or a commit is sure to discard it. The ports of a drive may share
 * one buffer, so the data becomes the domain's orphan if its controller goes away
 * without a reset. A reconnect counts as that: it resets no hardware.
 */
#include <linux/bitfield.h>

#include "internal.h"

/* Whether any controller of the drive may find downloaded data at its next commit */
bool nvme_fw_download_is_held(struct nvme_fw_ctrl *fc)
{
	struct nvme_fw_domain *domain = nvme_fw_domain_likely(fc);

	return fc->subsys->interlock.holders || (domain && domain->orphan.since);
}

/* Some drives start anew at offset 0, but others lay the new pieces over the old ones. */
void nvme_fw_download_sent(struct nvme_fw_ctrl *fc, const struct nvme_fw_command *cmd)
{
	u64 end = ((u64)cmd->cdw11 + cmd->cdw10 + 1) * sizeof(u32);
	struct nvme_fw_ctrl *other;

	if (!cmd->cdw11) {
		nvme_fw_for_each_sibling(other, fc) {
			if (!nvme_fw_domain_shared(fc, other))
				continue;
			other->abandoned = max(other->abandoned, other->downloaded);
			other->downloaded = 0;
		}
	}
	fc->downloaded = max(fc->downloaded, end);
}

static bool stores(const struct nvme_fw_command *commit)
{
	return nvme_fw_action_stores(FIELD_GET(NVME_FW_COMMIT_ACTION, commit->cdw10));
}

static void check_tail(struct nvme_fw_ctrl *fc, u64 abandoned, struct nvme_fw_ctrl *holder)
{
	bool resets = nvme_fw_port_is_pci(holder->port);

	if (abandoned > fc->downloaded)
		nvme_fw_warn(fc, "this image of %llu bytes follows an abandoned download of %llu, whose tail the drive may store with it: send it again before you activate it%s%s%s",
			     fc->downloaded, abandoned, resets ? "; a controller reset of " : "",
			     resets ? dev_name(holder->dev) : "",
			     resets ? " clears an abandoned download" : "");
}

/* Warn when a commit is for an image that is shorter than an abandoned download. */
void nvme_fw_download_check(struct nvme_fw_ctrl *fc, const struct nvme_fw_command *cmd)
{
	struct nvme_fw_ctrl *other;

	if (!fc->downloaded || !stores(cmd))
		return;
	nvme_fw_for_each_sibling(other, fc)
		if (nvme_fw_domain_shared(fc, other))
			check_tail(fc, other->abandoned, other);
	if (fc->domain)
		check_tail(fc, fc->domain->orphan.size, fc);
}

/* After an answered commit a download starts anew, but only one that stores takes the data. */
void nvme_fw_download_committed(struct nvme_fw_ctrl *fc, const struct nvme_fw_command *cmd,
				int status)
{
	struct nvme_fw_ctrl *other;

	if (status < 0)
		return;
	nvme_fw_for_each_sibling(other, fc) {
		if (nvme_fw_domain_shared(fc, other)) {
			other->downloaded = 0;
			other->abandoned = 0;
		}
	}
	if (!fc->domain)
		return;
	fc->domain->orphan.size = 0;
	if (nvme_fw_commit_accepted(status) && stores(cmd))
		fc->domain->orphan.since = 0;
}

static void forget(struct nvme_fw_ctrl *fc)
{
	struct nvme_fw_input reset = { .type = NVME_FW_IN_RESET };

	nvme_fw_subsys_step(fc, &reset);
	fc->downloaded = 0;
	fc->abandoned = 0;
}

/* The controller is being removed, or has lost its connection. */
void nvme_fw_download_orphan(struct nvme_fw_ctrl *fc)
{
	struct nvme_fw_domain *domain = nvme_fw_domain_likely(fc);

	if (fc->holds_data && domain) {
		domain->orphan.since = ktime_get();
		domain->orphan.size = max3(domain->orphan.size, fc->downloaded, fc->abandoned);
		domain->orphan.cntlid = fc->id.cntlid;
	}
	forget(fc);
}

/* A PCIe controller that is reset discards all that it can reach. */
static void discard_orphan(struct nvme_fw_ctrl *fc)
{
	if (fc->domain && ktime_before(fc->domain->orphan.since, fc->down_since))
		fc->domain->orphan = (struct nvme_fw_orphan) { };
}

/* The controller has come back from a reset. */
void nvme_fw_download_reset(struct nvme_fw_ctrl *fc)
{
	if (nvme_fw_port_is_pci(fc->port)) {
		forget(fc);
		discard_orphan(fc);
	} else {
		nvme_fw_download_orphan(fc);
	}
}

/*
 * A new controller has joined its domain. A probe resets only a controller that was
 * enabled, which is known of none but the one that took the data.
 */
void nvme_fw_download_joined(struct nvme_fw_ctrl *fc)
{
	if (nvme_fw_port_is_pci(fc->port) && fc->id.cntlid == fc->domain->orphan.cntlid)
		discard_orphan(fc);
}
