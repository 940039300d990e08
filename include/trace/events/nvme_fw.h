/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Texts are arrays, since __assign_str() differs between the supported kernels.
 */
#undef TRACE_SYSTEM
#define TRACE_SYSTEM nvme_fw

#if !defined(_TRACE_NVME_FW_H) || defined(TRACE_HEADER_MULTI_READ)
#define _TRACE_NVME_FW_H

#include <linux/device.h>
#include <linux/tracepoint.h>

#define NVME_FW_TRACE_WORD	24

TRACE_EVENT(nvme_fw_request,
	    TP_PROTO(struct device *dev, const char *file, unsigned int slot, bool queued),
	    TP_ARGS(dev, file, slot, queued),
	    TP_STRUCT__entry(__field(u32, instance)
			     __array(char, file, NVME_FW_TRACE_WORD)
			     __field(u8, slot)
			     __field(bool, queued)),
	    TP_fast_assign(__entry->instance = MINOR(dev->devt);
			   strscpy_pad(__entry->file, file, NVME_FW_TRACE_WORD);
			   __entry->slot = slot;
			   __entry->queued = queued;),
	    TP_printk("nvme%u: file=%s slot=%u queued=%d", __entry->instance, __entry->file,
		      __entry->slot, __entry->queued));

TRACE_EVENT(nvme_fw_result,
	    TP_PROTO(struct device *dev, const char *result, u16 status),
	    TP_ARGS(dev, result, status),
	    TP_STRUCT__entry(__field(u32, instance)
			     __array(char, result, NVME_FW_TRACE_WORD)
			     __field(u16, status)),
	    TP_fast_assign(__entry->instance = MINOR(dev->devt);
			   strscpy_pad(__entry->result, result, NVME_FW_TRACE_WORD);
			   __entry->status = status;),
	    TP_printk("nvme%u: result=%s status=0x%03x", __entry->instance, __entry->result,
		      __entry->status));

TRACE_EVENT(nvme_fw_commit,
	    TP_PROTO(struct device *dev, u8 action, u8 slot, int status, pid_t sender),
	    TP_ARGS(dev, action, slot, status, sender),
	    TP_STRUCT__entry(__field(u32, instance)
			     __field(u8, action)
			     __field(u8, slot)
			     __field(bool, answered)
			     __field(u16, status)
			     __field(pid_t, sender)),
	    TP_fast_assign(__entry->instance = MINOR(dev->devt);
			   __entry->action = action;
			   __entry->slot = slot;
			   __entry->answered = status >= 0;
			   __entry->status = max(status, 0);
			   __entry->sender = sender;),
	    TP_printk("nvme%u: action=%u slot=%u answered=%d status=0x%03x sender=%d",
		      __entry->instance, __entry->action, __entry->slot, __entry->answered,
		      __entry->status, __entry->sender));

TRACE_EVENT(nvme_fw_window,
	    TP_PROTO(struct device *dev, bool open),
	    TP_ARGS(dev, open),
	    TP_STRUCT__entry(__field(u32, instance)
			     __field(bool, open)),
	    TP_fast_assign(__entry->instance = MINOR(dev->devt);
			   __entry->open = open;),
	    TP_printk("nvme%u: open=%d", __entry->instance, __entry->open));

/* Another tool's command is turned away. */
TRACE_EVENT(nvme_fw_refusal,
	    TP_PROTO(struct device *dev, u8 opcode, u16 status),
	    TP_ARGS(dev, opcode, status),
	    TP_STRUCT__entry(__field(u32, instance)
			     __field(u8, opcode)
			     __field(u16, status)),
	    TP_fast_assign(__entry->instance = MINOR(dev->devt);
			   __entry->opcode = opcode;
			   __entry->status = status;),
	    TP_printk("nvme%u: opcode=0x%02x status=0x%03x", __entry->instance, __entry->opcode,
		      __entry->status));

/* A write to a file of fw/ is turned away. */
TRACE_EVENT(nvme_fw_busy,
	    TP_PROTO(struct device *dev, const char *file),
	    TP_ARGS(dev, file),
	    TP_STRUCT__entry(__field(u32, instance)
			     __array(char, file, NVME_FW_TRACE_WORD)),
	    TP_fast_assign(__entry->instance = MINOR(dev->devt);
			   strscpy_pad(__entry->file, file, NVME_FW_TRACE_WORD);),
	    TP_printk("nvme%u: file=%s", __entry->instance, __entry->file));

#endif /* _TRACE_NVME_FW_H */

#include <trace/define_trace.h>
