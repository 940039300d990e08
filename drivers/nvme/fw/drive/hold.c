// SPDX-License-Identifier: GPL-2.0
/*
 * Make a shutdown, a suspend, a removal and the module's own unloading wait for
 * the window, and let no commit start behind them.
 *
 * A waiter polls, and keeps no pointer and no lock of the module meanwhile. So a
 * controller can be reset or vanish under it, which is how a wait is cut short.
 */
#include <linux/kernfs.h>
#include <linux/reboot.h>
#include <linux/suspend.h>
#include <linux/wait_bit.h>

#include "../fw.h"

#define POLL	(HZ / 20)

/* What concerns every drive */
enum { SHUTDOWN, SLEEP, UNLOAD, NR_CAUSES };

static const char *const cause_texts[NR_CAUSES] = {
	[SHUTDOWN]	= "the system is shutting down",
	[SLEEP]		= "the system is going to sleep",
	[UNLOAD]	= "the module is being unloaded",
};

/* Set before each subsystem is looked at under its lock, and read under that lock */
static unsigned long causes;

/**
 * nvme_fw_hold_reason() - why no commit may start on a drive now
 * @fc: the controller through which one would go
 *
 * Context: the subsystem's lock is held.
 * Return: the reason, or NULL if there is none
 */
const char *nvme_fw_hold_reason(struct nvme_fw_ctrl *fc)
{
	struct nvme_fw_subsys *subsys = fc->subsys;
	unsigned long active = READ_ONCE(causes);
	struct nvme_fw_ctrl *port;

	if (active)
		return cause_texts[__ffs(active)];
	if (subsys->window.timeouts)
		return "a command has timed out, for which the driver may reset the drive";

	list_for_each_entry(port, &subsys->ctrls, node) {
		if (port->leaving)
			return "a controller of the drive is being removed";
		/* It has yet to be disabled. A fabrics path that flaps must not block updates. */
		if (port != fc && nvme_fw_is_pci(port) && port->link == NVME_FW_DOWN &&
		    !nvme_fw_window_paused(port) && !nvme_fw_pci_lost(port))
			return "another controller of the drive is being reset";
	}
	return NULL;
}

/**
 * nvme_fw_hold_is_final() - whether a controller's fw/ is about to go for good
 * @fc: the controller
 *
 * Return: true if so
 */
bool nvme_fw_hold_is_final(struct nvme_fw_ctrl *fc)
{
	return READ_ONCE(fc->link) == NVME_FW_GONE || READ_ONCE(fc->leaving) ||
	       test_bit(UNLOAD, &causes);
}

/**
 * struct hold - a wait for windows
 * @what: the waiter, for the log
 * @dev: a controller or its PCI function, which is being removed; NULL for all
 * @begun: the first look is over
 * @until: the last limit of the windows that it found open, in 64-bit jiffies
 * @open: this look has found one open
 */
struct hold {
	const char *what;
	const struct device *dev;
	bool begun;
	u64 until;
	bool open;
};

/* The removal of a controller that cannot be reached tells the drive nothing. */
static bool is_reachable(struct nvme_fw_ctrl *fc)
{
	if (fc->link == NVME_FW_GONE)
		return false;
	if (nvme_fw_is_pci(fc))
		return pci_device_is_present(to_pci_dev(fc->dev->parent));
	/* A pause looks like a reset for its first moment, which must not end a wait. */
	return fc->link == NVME_FW_LIVE || nvme_fw_window_paused(fc) || fc->leaving;
}

static void look(struct nvme_fw_ctrl *fc, void *data)
{
	struct nvme_fw_subsys *subsys = fc->subsys;
	u64 now = get_jiffies_64();
	struct hold *hold = data;

	if (hold->dev) {
		if ((fc->dev != hold->dev && fc->dev->parent != hold->dev) || !is_reachable(fc))
			return;
		WRITE_ONCE(fc->leaving, true);
	} else if (!list_is_first(&fc->node, &subsys->ctrls)) {
		return;
	}
	if (!nvme_fw_window_review(subsys))
		return;

	hold->open = true;
	if (hold->begun)
		return;
	hold->until = max(hold->until, subsys->window.until);
	/* At this level even a quiet console shows it to whoever is about to pull the plug. */
	dev_err(fc->dev, "nvme-fw: %s waits for a firmware commit, for %lu s at most; keep the power on\n",
		hold->what, DIV_ROUND_UP((unsigned long)(subsys->window.until - now), HZ));
}

/* No signal ends this: the caller would go on all the same. */
static void wait_for_windows(const char *what, const struct device *dev)
{
	struct hold hold = { .what = what, .dev = dev };

	for (;; hold.begun = true) {
		hold.open = false;
		nvme_fw_visit_ctrls(look, &hold);
		/* With guard=0, other tools could keep a window open for ever. */
		if (!hold.open || time_after_eq64(get_jiffies_64(), hold.until))
			return;
		schedule_timeout_idle(POLL);
	}
}

static void hold_all(unsigned int cause, const char *what)
{
	set_bit(cause, &causes);
	wait_for_windows(what, NULL);
}

static int on_reboot(struct notifier_block *nb, unsigned long action, void *unused)
{
	hold_all(SHUTDOWN, "the shutdown");
	return NOTIFY_DONE;
}

/* The freezer waits for no pause and for no command that io_uring sent. */
static int on_sleep(struct notifier_block *nb, unsigned long action, void *unused)
{
	switch (action) {
	case PM_SUSPEND_PREPARE:
	case PM_HIBERNATION_PREPARE:
	case PM_RESTORE_PREPARE:
		hold_all(SLEEP, "the suspend");
		break;
	case PM_POST_SUSPEND:
	case PM_POST_HIBERNATION:
	case PM_POST_RESTORE:
		clear_bit(SLEEP, &causes);
		break;
	}
	return NOTIFY_DONE;
}

/* This comes before the driver's ->remove(), whatever asked for that. */
static int on_pci_event(struct notifier_block *nb, unsigned long action, void *dev)
{
	if (action == BUS_NOTIFY_UNBIND_DRIVER)
		wait_for_windows("the removal", dev);
	return NOTIFY_DONE;
}

/* First, before others begin to switch things off */
static struct notifier_block reboot_nb = { .notifier_call = on_reboot, .priority = INT_MAX };
static struct notifier_block sleep_nb = { .notifier_call = on_sleep, .priority = INT_MAX };
static struct notifier_block pci_nb = { .notifier_call = on_pci_event, .priority = INT_MAX };

/*
 * The core tells nobody before it deletes a fabrics controller, and its first
 * step stops the keep-alives. So the file itself is led through the module.
 */
static struct device_attribute *core_delete_attr;
static atomic_t deleters;

static void stay(struct nvme_fw_ctrl *fc, void *dev)
{
	if (fc->dev == dev)
		WRITE_ONCE(fc->leaving, false);
}

static ssize_t delete_controller_store(struct device *dev, struct device_attribute *attr,
				       const char *buf, size_t count)
{
	ssize_t ret;

	atomic_inc(&deleters);
	wait_for_windows("the removal", dev);
	ret = core_delete_attr->store(dev, core_delete_attr, buf, count);
	/* Only a failure leaves the controller in place. */
	if (ret < 0)
		nvme_fw_visit_ctrls(stay, dev);
	if (atomic_dec_and_test(&deleters))
		wake_up_var(&deleters);
	return ret;
}
static DEVICE_ATTR_WO(delete_controller);

/**
 * nvme_fw_hold_attach() - hook a controller's delete_controller, if it has one
 * @fc: the controller
 */
void nvme_fw_hold_attach(struct nvme_fw_ctrl *fc)
{
	struct attribute *ours = &dev_attr_delete_controller.attr;

	/* The unloading may be past the point at which it waits for callers. */
	if (test_bit(UNLOAD, &causes))
		return;
	fc->delete_file = sysfs_get_dirent(fc->dev->kobj.sd, ours->name);
	if (!fc->delete_file)
		return;
	/* All controllers share the core's attribute. */
	if (!core_delete_attr)
		core_delete_attr = container_of(fc->delete_file->priv, struct device_attribute,
						attr);
	/* Whoever finds ours must find the core's. */
	smp_store_release(&fc->delete_file->priv, ours);
}

/**
 * nvme_fw_hold_detach() - undo nvme_fw_hold_attach()
 * @fc: the controller; this may have been done to it before
 */
void nvme_fw_hold_detach(struct nvme_fw_ctrl *fc)
{
	if (!fc->delete_file)
		return;
	WRITE_ONCE(fc->delete_file->priv, &core_delete_attr->attr);
	sysfs_put(fc->delete_file);
	fc->delete_file = NULL;
}

/**
 * nvme_fw_hold_unloading() - wait for the windows that the unloading would expose
 */
void nvme_fw_hold_unloading(void)
{
	hold_all(UNLOAD, "the unloading");
}

int nvme_fw_hold_init(void)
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

/**
 * nvme_fw_hold_exit() - undo nvme_fw_hold_init(), and wait for all who are in the hooks
 *
 * Context: every controller is detached, and no task is on its way into a hook.
 */
void nvme_fw_hold_exit(void)
{
	bus_unregister_notifier(&pci_bus_type, &pci_nb);
	unregister_pm_notifier(&sleep_nb);
	unregister_reboot_notifier(&reboot_nb);
	wait_var_event(&deleters, !atomic_read(&deleters));
}
