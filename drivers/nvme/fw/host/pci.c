// SPDX-License-Identifier: GPL-2.0
/*
 * What the registers of a PCIe controller tell, with no command.
 *
 * The module has its own mapping, as the driver drops its one without notice.
 */
#include <linux/bitfield.h>
#include <linux/pci.h>

#include "../fw.h"

#define NO_ANSWER	U32_MAX

/*
 * A removal, a function reset and a suspend all change the state first, which
 * the lock holds up, so a live controller still decodes its registers. It may
 * be disabled all the same: 6.1 does that on a timeout before it changes the
 * state, and so does PCI error recovery.
 */
static u32 read_reg(struct nvme_fw_ctrl *fc, unsigned int offset)
{
	void __iomem *regs = READ_ONCE(fc->regs);

	lockdep_assert_held(&fc->subsys->lock);
	if (!regs || fc->link != NVME_FW_LIVE || pci_channel_offline(to_pci_dev(fc->dev->parent)))
		return NO_ANSWER;
	return readl(regs + offset);
}

/**
 * nvme_fw_boot_active() - read BPINFO.ABPID
 * @fc: the controller
 *
 * The Boot Partition log repeats it, but nothing promises that log.
 *
 * Return: 0 or 1, -EOPNOTSUPP without boot partitions, -ENOMEM or NVME_FW_UNSENT
 */
int nvme_fw_boot_active(struct nvme_fw_ctrl *fc)
{
	u32 cap_hi, bpinfo = 0;

	if (!nvme_fw_is_pci(fc))
		return -EOPNOTSUPP;
	if (!fc->regs)
		WRITE_ONCE(fc->regs, pci_iomap(to_pci_dev(fc->dev->parent), 0, NVME_REG_DBS));
	if (!fc->regs)
		return -ENOMEM;

	spin_lock_irq(&fc->subsys->lock);
	cap_hi = read_reg(fc, NVME_REG_CAP + sizeof(u32));
	if (cap_hi != NO_ANSWER && (cap_hi & NVME_FW_CAP_HI_BPS))
		bpinfo = read_reg(fc, NVME_REG_BPINFO);
	spin_unlock_irq(&fc->subsys->lock);

	if (cap_hi == NO_ANSWER || bpinfo == NO_ANSWER)
		return NVME_FW_UNSENT;
	if (!(cap_hi & NVME_FW_CAP_HI_BPS))
		return -EOPNOTSUPP;
	return FIELD_GET(NVME_FW_BPINFO_ACTIVE, bpinfo);
}

/**
 * nvme_fw_pci_lost() - whether a controller is sure to answer no command any more
 * @fc: the controller, on any transport
 *
 * That is one which has left the bus, has failed, or was stopped behind the
 * driver's back, as by a subsystem reset.
 *
 * Context: the subsystem's lock is held.
 * Return: true if so
 */
bool nvme_fw_pci_lost(struct nvme_fw_ctrl *fc)
{
	struct pci_dev *pdev;
	u32 csts;

	if (!nvme_fw_is_pci(fc))
		return false;
	pdev = to_pci_dev(fc->dev->parent);
	/* Some platforms take offence at a configuration read during a bus reset. */
	if (nvme_fw_core_link(fc->dev) == NVME_FW_DOWN)
		return pci_channel_offline(pdev);
	if (!pci_device_is_present(pdev))
		return true;
	csts = read_reg(fc, NVME_REG_CSTS);
	if (csts == NO_ANSWER || (csts & NVME_CSTS_PP))
		return false;
	return (csts & NVME_CSTS_CFS) || !(csts & NVME_CSTS_RDY);
}

/**
 * nvme_fw_pci_paused() - whether a live controller says that it is paused
 * @fc: the controller, on any transport
 *
 * Context: the subsystem's lock is held.
 * Return: true if so
 */
bool nvme_fw_pci_paused(struct nvme_fw_ctrl *fc)
{
	u32 csts = read_reg(fc, NVME_REG_CSTS);

	return csts != NO_ANSWER && (csts & NVME_CSTS_PP);
}
