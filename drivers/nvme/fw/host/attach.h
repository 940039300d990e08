/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _NVME_FW_ATTACH_H
#define _NVME_FW_ATTACH_H

#include <linux/wait.h>
#include <linux/workqueue.h>

/**
 * struct nvme_fw_watch - how a port follows its controller's state
 * @port: the port
 * @entry: on the core's state_wq, whose lock guards the flags
 * @rearm: finishes a change of admin queue
 * @ignored: it is a discovery controller, or the layout is wrong
 * @known: the layer above has been told its link
 * @is_new: it has been seen on its way up, in which it is reset
 */
struct nvme_fw_watch {
	struct nvme_fw_port *port;
	struct wait_queue_entry entry;
	struct work_struct rearm;
	bool ignored;
	bool known;
	bool is_new;
};

#endif /* _NVME_FW_ATTACH_H */
