/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Every difference between the supported kernels. Distributions backport, so
 * each is probed for and none goes by version number.
 */
#ifndef _NVME_FW_COMPAT_H
#define _NVME_FW_COMPAT_H

#include <linux/blk-mq.h>
#include <linux/device.h>
#include <linux/nvme.h>

#include "nvme-layout.h"

/* Older kernels pass the interface to its callbacks as well. */
#define COMPAT_CLASS_CALLBACK(older, newer) \
	__builtin_choose_expr(__same_type(((struct class_interface *)NULL)->remove_dev, \
					  void (*)(struct device *)), newer, older)

static inline u32 compat_execute_passthru(struct nvme_ctrl *ctrl, struct request *rq, u8 opcode)
{
	u32 effects;

#ifdef HAVE_nvme_execute_passthru_rq
	nvme_execute_passthru_rq(rq, &effects);
#else
	effects = nvme_passthru_start(ctrl, NULL, opcode);
	blk_execute_rq(rq, false);
#endif
	return effects;
}

#endif /* _NVME_FW_COMPAT_H */
