// SPDX-License-Identifier: GPL-2.0
/*
 * What a controller's state and registers tell, with no command.
 */
#include <linux/bitfield.h>
#include <linux/pci.h>

#include "internal.h"

#define NO_ANSWER	U32_MAX

static struct pci_dev *function_of(struct nvme_fw_port *port)
{
	return to_pci_dev(port->dev->parent);
}

/* A drive that has restarted by itself decodes nothing, and a read could be a bus error. */
static bool decodes(struct pci_dev *pdev)
{
	u16 command;

	return pdev->no_command_memory ||
	       (!pci_read_config_word(pdev, PCI_COMMAND, &command) && command & PCI_COMMAND_MEMORY);
}

/* Under the port's lock */
static u32 read_reg(struct nvme_fw_port *port, unsigned int offset)
{
	struct pci_dev *pdev = function_of(port);

	if (READ_ONCE(port->link) != NVME_FW_LIVE || pci_channel_offline(pdev) || !decodes(pdev))
		return NO_ANSWER;
	return readl(port->regs + offset);
}

/**
 * nvme_fw_port_boot_active() - read BPINFO.ABPID
 * @port: the port
 *
 * The Boot Partition log repeats it, but nothing promises that log.
 *
 * Return: 0 or 1, -EOPNOTSUPP without boot partitions, or NVME_FW_UNSENT
 */
int nvme_fw_port_boot_active(struct nvme_fw_port *port)
{
	u32 cap_hi, bpinfo = 0;

	if (!nvme_fw_port_is_pci(port))
		return -EOPNOTSUPP;

	nvme_fw_port_lock(port);
	cap_hi = read_reg(port, NVME_REG_CAP + sizeof(u32));
	if (cap_hi != NO_ANSWER && (cap_hi & NVME_FW_CAP_HI_BPS))
		bpinfo = read_reg(port, NVME_REG_BPINFO);
	nvme_fw_port_unlock(port);

	if (cap_hi == NO_ANSWER || bpinfo == NO_ANSWER)
		return NVME_FW_UNSENT;
	if (!(cap_hi & NVME_FW_CAP_HI_BPS))
		return -EOPNOTSUPP;
	return FIELD_GET(NVME_FW_BPINFO_ACTIVE, bpinfo);
}

/**
 * nvme_fw_port_nssrs() - read CAP.NSSRS: whether the host can reset the subsystem
 * @port: the port
 *
 * Return: 0 or 1, -EOPNOTSUPP on a fabric, or NVME_FW_UNSENT
 */
int nvme_fw_port_nssrs(struct nvme_fw_port *port)
{
	u32 cap_hi;

	if (!nvme_fw_port_is_pci(port))
		return -EOPNOTSUPP;

	nvme_fw_port_lock(port);
	cap_hi = read_reg(port, NVME_REG_CAP + sizeof(u32));
	nvme_fw_port_unlock(port);

	if (cap_hi == NO_ANSWER)
		return NVME_FW_UNSENT;
	return FIELD_GET(NVME_FW_CAP_HI_NSSRS, cap_hi);
}

/* Returns false for lack of memory. */
bool nvme_fw_registers_map(struct nvme_fw_port *port)
{
	if (!nvme_fw_port_is_pci(port))
		return true;
	port->regs = pci_iomap(function_of(port), 0, NVME_REG_DBS);
	return port->regs;
}

void nvme_fw_registers_unmap(struct nvme_fw_port *port)
{
	if (port->regs)
		pci_iounmap(function_of(port), port->regs);
}

/* For a PCIe controller whose device lock is held, so that no bus reset is under way */
bool nvme_fw_port_is_present(struct nvme_fw_port *port)
{
	return pci_device_is_present(function_of(port));
}

static enum nvme_fw_condition examine(struct nvme_fw_port *port)
{
	enum nvme_fw_link link = nvme_fw_core_link(port->dev);
	bool pci = nvme_fw_port_is_pci(port);
	u32 csts;

	if (link == NVME_FW_GONE)
		return NVME_FW_REMOVED;
	if (pci && pci_channel_offline(function_of(port)))
		return NVME_FW_LOST;
	/* Some platforms take offence at a configuration read during a bus reset. */
	if (link == NVME_FW_DOWN)
		return nvme_fw_port_in_pause(port) ? NVME_FW_PAUSED : NVME_FW_RESETTING;
	if (pci && !pci_device_is_present(function_of(port)))
		return NVME_FW_SILENT;
	if (!pci || READ_ONCE(port->link) != NVME_FW_LIVE)
		return NVME_FW_RUNNING;

	csts = read_reg(port, NVME_REG_CSTS);
	if (csts == NO_ANSWER)
		return decodes(function_of(port)) ? NVME_FW_SILENT : NVME_FW_LOST;
	/* Dead is what the driver calls so, whatever PP says. */
	if ((csts & NVME_CSTS_CFS) || !(csts & NVME_CSTS_RDY))
		return NVME_FW_LOST;
	return csts & NVME_CSTS_PP ? NVME_FW_PAUSED : NVME_FW_RUNNING;
}

/**
 * nvme_fw_port_condition() - what a controller is doing at this moment
 * @port: a port that has been live, on any transport
 *
 * Context: any. On PCIe this reads from the device.
 * Return: the condition
 */
enum nvme_fw_condition nvme_fw_port_condition(struct nvme_fw_port *port)
{
	enum nvme_fw_condition condition;

	nvme_fw_port_lock(port);
	condition = examine(port);
	nvme_fw_port_unlock(port);
	return condition;
}
