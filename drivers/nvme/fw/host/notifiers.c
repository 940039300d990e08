// SPDX-License-Identifier: GPL-2.0
/*
 * Hear of a shutdown, a suspend and a PCI removal before the driver does.
 */
#include <linux/pci.h>
#include <linux/reboot.h>
#include <linux/suspend.h>

#include "internal.h"

static int on_reboot(struct notifier_block *nb, unsigned long action, void *unused)
{
	nvme_fw_above->depart(NVME_FW_SHUTDOWN, NULL);
	return NOTIFY_DONE;
}

/* The freezer waits for no pause and for no command that io_uring sent. */
static int on_sleep(struct notifier_block *nb, unsigned long action, void *unused)
{
	switch (action) {
	case PM_SUSPEND_PREPARE:
	case PM_HIBERNATION_PREPARE:
	case PM_RESTORE_PREPARE:
		nvme_fw_above->depart(NVME_FW_SLEEP, NULL);
		break;
	case PM_POST_SUSPEND:
	case PM_POST_HIBERNATION:
	case PM_POST_RESTORE:
		nvme_fw_above->stay(NVME_FW_SLEEP, NULL);
		break;
	}
	return NOTIFY_DONE;
}

/* This comes before the driver's ->remove(), whatever asked for that. */
static int on_pci_event(struct notifier_block *nb, unsigned long action, void *dev)
{
	if (action == BUS_NOTIFY_UNBIND_DRIVER)
		nvme_fw_above->depart(NVME_FW_REMOVAL, dev);
	return NOTIFY_DONE;
}

/* First, before others begin to switch things off */
static struct notifier_block reboot_nb = { .notifier_call = on_reboot, .priority = INT_MAX };
static struct notifier_block sleep_nb = { .notifier_call = on_sleep, .priority = INT_MAX };
static struct notifier_block pci_nb = { .notifier_call = on_pci_event, .priority = INT_MAX };

int nvme_fw_notifiers_register(void)
{
	int err;

	err = register_reboot_notifier(&reboot_nb);
	if (err)
		return err;
	err = register_pm_notifier(&sleep_nb);
	if (err)
		goto no_sleep;
	err = bus_register_notifier(&pci_bus_type, &pci_nb);
	if (!err)
		return 0;

	unregister_pm_notifier(&sleep_nb);
no_sleep:
	unregister_reboot_notifier(&reboot_nb);
	return err;
}

/* This waits for all who are in them. */
void nvme_fw_notifiers_unregister(void)
{
	bus_unregister_notifier(&pci_bus_type, &pci_nb);
	unregister_pm_notifier(&sleep_nb);
	unregister_reboot_notifier(&reboot_nb);
}
