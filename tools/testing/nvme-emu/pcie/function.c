// SPDX-License-Identifier: GPL-2.0
/* A drive's PCIe function: configuration space with PM, MSI and FLR, and BAR 0. */
#include <linux/pci_regs.h>

#include "pcie/pcie.h"

#define CLASS_NVME	0x010802

enum { CAP_PM = 0x40, CAP_MSI = 0x50, CAP_EXPRESS = 0x70 };

static const struct config_register {
	uint8_t offset, len;
	uint32_t initial, writable;
} layout[] = {
	{ PCI_COMMAND, 2, 0, PCI_COMMAND_MEMORY | PCI_COMMAND_MASTER | PCI_COMMAND_INTX_DISABLE },
	{ PCI_STATUS, 2, PCI_STATUS_CAP_LIST },
	{ PCI_CLASS_PROG, 3, CLASS_NVME },
	{ PCI_CACHE_LINE_SIZE, 1, 0, 0xff },
	{ PCI_BASE_ADDRESS_0, 4, 0, ~(REGISTER_BYTES - 1) },
	{ PCI_CAPABILITY_LIST, 1, CAP_PM },
	{ PCI_INTERRUPT_LINE, 1, 0, 0xff },

	{ CAP_PM, 2, PCI_CAP_ID_PM | CAP_MSI << 8 },
	{ CAP_PM + PCI_PM_PMC, 2, 3 },
	{ CAP_PM + PCI_PM_CTRL, 2, PCI_PM_CTRL_NO_SOFT_RESET, PCI_PM_CTRL_STATE_MASK },

	{ CAP_MSI, 2, PCI_CAP_ID_MSI | CAP_EXPRESS << 8 },
	{ CAP_MSI + PCI_MSI_FLAGS, 2, PCI_MSI_FLAGS_64BIT, PCI_MSI_FLAGS_ENABLE },
	{ CAP_MSI + PCI_MSI_ADDRESS_LO, 4, 0, ~3U },
	{ CAP_MSI + PCI_MSI_ADDRESS_HI, 4, 0, ~0U },
	{ CAP_MSI + PCI_MSI_DATA_64, 2, 0, 0xffff },

	{ CAP_EXPRESS, 2, PCI_CAP_ID_EXP },
	{ CAP_EXPRESS + PCI_EXP_FLAGS, 2, 2 | PCI_EXP_TYPE_ENDPOINT << 4 },
	{ CAP_EXPRESS + PCI_EXP_DEVCAP, 4, PCI_EXP_DEVCAP_FLR | PCI_EXP_DEVCAP_RBER },
	{ CAP_EXPRESS + PCI_EXP_DEVCTL, 2, 0, 0x7fff },
	{ CAP_EXPRESS + PCI_EXP_LNKCAP, 4, PCI_EXP_LNKCAP_SLS_2_5GB | 1 << 4 },
	{ CAP_EXPRESS + PCI_EXP_LNKCTL, 2, 0, PCI_EXP_LNKCTL_CCC },
	{ CAP_EXPRESS + PCI_EXP_LNKSTA, 2, PCI_EXP_LNKSTA_CLS_2_5GB | PCI_EXP_LNKSTA_NLW_X1 },
};

static struct function {
	uint8_t config[PCI_CFG_SPACE_SIZE];
	/* QEMU sizes the BAR once, before its first reset; even an unplugged drive must answer. */
	bool sized;
} functions[MAX_DRIVES];

static uint8_t writable[PCI_CFG_SPACE_SIZE];

void function_init(unsigned int index)
{
	uint8_t *config = functions[index].config;

	for (size_t i = 0; i < ARRAY_SIZE(layout); i++) {
		put_le(config + layout[i].offset, layout[i].initial, layout[i].len);
		put_le(writable + layout[i].offset, layout[i].writable, layout[i].len);
	}
}

void bus_link_down(unsigned int index)
{
	function_init(index);
}

void function_reset(unsigned int index)
{
	functions[index].sized = true;
	function_init(index);
	drive_bus_reset(drive_get(index), RESET_CONVENTIONAL);
}

static bool config_answers(unsigned int index, uint32_t offset, uint32_t len)
{
	return len <= 4 && offset <= PCI_CFG_SPACE_SIZE - len &&
	       (drive_plugged(drive_get(index)) || !functions[index].sized);
}

uint32_t function_config_read(unsigned int index, uint32_t offset, uint32_t len)
{
	struct pci_ids ids = drive_pci_ids(drive_get(index));
	uint8_t *config = functions[index].config;

	if (!config_answers(index, offset, len) || drive_glitches(drive_get(index), true))
		return UINT32_MAX;
	put_le(config + PCI_VENDOR_ID, ids.vendor, 2);
	put_le(config + PCI_DEVICE_ID, ids.device, 2);
	put_le(config + PCI_SUBSYSTEM_VENDOR_ID, ids.subvendor, 2);
	put_le(config + PCI_SUBSYSTEM_ID, ids.subdevice, 2);
	config[PCI_REVISION_ID] = ids.revision;
	return get_le(config + offset, len);
}

void function_config_write(unsigned int index, uint32_t offset, uint32_t value, uint32_t len)
{
	uint8_t *config = functions[index].config;

	if (!config_answers(index, offset, len))
		return;
	if (offset == CAP_EXPRESS + PCI_EXP_DEVCTL && value & PCI_EXP_DEVCTL_BCR_FLR) {
		function_init(index);
		drive_bus_reset(drive_get(index), RESET_FLR);
		return;
	}
	for (; len; len--, offset++, value >>= 8)
		config[offset] = (config[offset] & ~writable[offset]) | (value & writable[offset]);
}

static bool bar_answers(unsigned int index, uint64_t address, uint32_t len)
{
	const uint8_t *config = functions[index].config;

	return config[PCI_COMMAND] & PCI_COMMAND_MEMORY &&
	       !(config[CAP_PM + PCI_PM_CTRL] & PCI_PM_CTRL_STATE_MASK) &&
	       (len == 4 || len == 8) && !(address % 4);
}

uint64_t function_bar_read(unsigned int index, uint64_t address, uint32_t len)
{
	uint64_t value = 0;

	if (!bar_answers(index, address, len) || drive_glitches(drive_get(index), false))
		return UINT64_MAX;
	for (uint32_t at = 0; at < len; at += 4)
		value |= (uint64_t)regs_read(drive_get(index), (address + at) % REGISTER_BYTES)
			 << 8 * at;
	return value;
}

void function_bar_write(unsigned int index, uint64_t address, uint64_t value, uint32_t len)
{
	if (!bar_answers(index, address, len))
		return;
	for (uint32_t at = 0; at < len; at += 4)
		regs_write(drive_get(index), (address + at) % REGISTER_BYTES, value >> 8 * at);
}

void bus_interrupt(unsigned int index)
{
	const uint8_t *config = functions[index].config, *msi = config + CAP_MSI;

	if (config[PCI_COMMAND] & PCI_COMMAND_MASTER && msi[PCI_MSI_FLAGS] & PCI_MSI_FLAGS_ENABLE)
		guest_write(get_le(msi + PCI_MSI_ADDRESS_LO, 8), get_le(msi + PCI_MSI_DATA_64, 2));
}
