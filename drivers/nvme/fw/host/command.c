// SPDX-License-Identifier: GPL-2.0
/*
 * One helper for each thing that the module asks of a drive.
 *
 * Each command returns the drive's status, NVME_FW_UNANSWERED, NVME_FW_UNSENT
 * or -ENOMEM. None is retried.
 */
#include <linux/bitfield.h>

#include "internal.h"

/* How long the core waits for the pause of a drive that states no MTFA, in jiffies */
unsigned long nvme_fw_default_pause(void)
{
	return (unsigned long)admin_timeout * HZ;
}

static bool has_effects(const struct nvme_command *cmd)
{
	return cmd->common.opcode == nvme_admin_download_fw ||
	       cmd->common.opcode == nvme_admin_activate_fw;
}

static int submit(struct nvme_fw_port *port, struct nvme_command *cmd, void *buf, u32 len,
		  u32 *result)
{
	struct request_queue *q = nvme_fw_admin_hook_get_queue(port);
	int status = NVME_FW_UNSENT;
	struct request *rq;
	u32 effects = 0;

	if (!q)
		return status;
	rq = blk_mq_alloc_request(q, nvme_is_write(cmd) ? REQ_OP_DRV_OUT : REQ_OP_DRV_IN, 0);
	if (IS_ERR(rq))
		goto put_queue;

	if (!nvme_fw_rq_init(rq, cmd))
		goto free_request;
	if (len) {
		int err = compat_rq_map_kern(rq, buf, len, GFP_KERNEL);

		if (err) {
			status = err == -ENOMEM ? err : NVME_FW_UNSENT;
			goto free_request;
		}
	}

	nvme_fw_admin_hook_claim(port, rq);
	if (has_effects(cmd)) {
		effects = nvme_fw_rq_execute(rq);
		/* Only the hook knows whether it went out, and what the drive said. */
		status = nvme_fw_admin_hook_release(port, rq);
	} else {
		/* A reading must not take the locks that honouring effects needs. */
		status = nvme_fw_rq_status(rq, blk_execute_rq(rq, false));
		nvme_fw_admin_hook_release(port, rq);
	}

	if (result && status >= 0)
		*result = nvme_fw_rq_result(rq);
free_request:
	/* The effects may read registers, which stay mapped while the queue is in use. */
	percpu_ref_get(&q->q_usage_counter);
	blk_mq_free_request(rq);
	nvme_fw_core_end_effects(port->dev, effects, cmd, status);
	percpu_ref_put(&q->q_usage_counter);
put_queue:
	blk_put_queue(q);
	return status;
}

/**
 * nvme_fw_identify() - Identify, for the controller
 * @port: the port
 * @id: a buffer fit for DMA
 *
 * Return: the status
 */
int nvme_fw_identify(struct nvme_fw_port *port, struct nvme_id_ctrl *id)
{
	struct nvme_command cmd = { };

	cmd.identify.opcode = nvme_admin_identify;
	cmd.identify.cns = NVME_ID_CNS_CTRL;
	return submit(port, &cmd, id, sizeof(*id), NULL);
}

/**
 * nvme_fw_get_log() - Get Log Page
 * @port: the port
 * @lid: the page
 * @nsid: its namespace
 * @rae: leave the page's asynchronous event for whoever handles it
 * @log: a buffer fit for DMA
 * @size: its size
 *
 * Return: the status
 */
int nvme_fw_get_log(struct nvme_fw_port *port, u8 lid, u32 nsid, bool rae, void *log, size_t size)
{
	struct nvme_command cmd = { };

	cmd.get_log_page.opcode = nvme_admin_get_log_page;
	cmd.get_log_page.nsid = cpu_to_le32(nsid);
	cmd.get_log_page.lid = lid;
	cmd.get_log_page.lsp = rae ? NVME_FW_LOG_RAE : 0;
	cmd.get_log_page.numdl = cpu_to_le16(size / sizeof(u32) - 1);
	return submit(port, &cmd, log, size, NULL);
}

/**
 * nvme_fw_download() - Firmware Image Download
 * @port: the port, which must follow the command
 * @data: page-aligned
 * @offset: in the image, a multiple of 4
 * @len: a multiple of 4, within nvme_fw_port_max_transfer()
 *
 * Return: the status
 */
int nvme_fw_download(struct nvme_fw_port *port, const void *data, size_t offset, u32 len)
{
	struct nvme_command cmd = { };

	cmd.dlfw.opcode = nvme_admin_download_fw;
	cmd.dlfw.numd = cpu_to_le32(len / sizeof(u32) - 1);
	cmd.dlfw.offset = cpu_to_le32(offset / sizeof(u32));
	return submit(port, &cmd, (void *)data, len, NULL);
}

/**
 * nvme_fw_commit() - Firmware Commit, with the timeout that it gets when it is admitted
 * @port: the port, which must follow the command
 * @action: the commit action
 * @target: the slot or the boot partition
 * @result: set to dword 0 if the drive answered
 *
 * Return: the status
 */
int nvme_fw_commit(struct nvme_fw_port *port, enum nvme_fw_action action, unsigned int target,
		   u32 *result)
{
	u32 cdw10 = FIELD_PREP(NVME_FW_COMMIT_ACTION, action);
	struct nvme_command cmd = { };

	if (nvme_fw_action_is_boot(action))
		cdw10 |= FIELD_PREP(NVME_FW_COMMIT_BPID, target);
	else
		cdw10 |= FIELD_PREP(NVME_FW_COMMIT_SLOT, target);
	cmd.common.opcode = nvme_admin_activate_fw;
	cmd.common.cdw10 = cpu_to_le32(cdw10);
	return submit(port, &cmd, NULL, 0, result);
}
