// SPDX-License-Identifier: GPL-2.0
/*
 * Commits the fault whose name is written to the parameter "commit", to show
 * that a kernel with the checker reports it, and that the runner sees the report.
 */

#include <linux/delay.h>
#include <linux/module.h>
#include <linux/mutex.h>
#include <linux/slab.h>
#include <linux/smp.h>
#include <linux/string.h>

static void fault_warning(void)
{
	WARN_ON(1);
}

static void fault_kasan(void)
{
	char *p = kzalloc(8, GFP_KERNEL), *stale = p;

	if (!p)
		return;
	OPTIMIZER_HIDE_VAR(stale);
	kfree(p);
	READ_ONCE(*stale);
}

static void fault_ubsan(void)
{
	int shift = 40;

	OPTIMIZER_HIDE_VAR(shift);
	pr_info("%d\n", 1 << shift);
}

static void lock_both(struct mutex *first, struct mutex *second)
{
	mutex_lock(first);
	mutex_lock(second);
	mutex_unlock(second);
	mutex_unlock(first);
}

static void fault_lockdep(void)
{
	static DEFINE_MUTEX(a);
	static DEFINE_MUTEX(b);

	lock_both(&a, &b);
	lock_both(&b, &a);
}

static void fault_atomic_sleep(void)
{
	preempt_disable();
	might_sleep();
	preempt_enable();
}

static void fault_hung_task(void)
{
	ssleep(5);
}

/* Several, since a stale pointer on some stack may hide one. */
static void fault_leak(void)
{
	int i;

	for (i = 0; i < 8; i++) {
		void *p = kzalloc(200, GFP_KERNEL);

		barrier_data(p);
	}
}

static void count_unlocked(void *counter)
{
	int i;

	for (i = 0; i < 100000; i++) {
		++*(unsigned long *)counter;
		barrier();
	}
}

static void fault_race(void)
{
	static unsigned long counter;

	on_each_cpu(count_unlocked, &counter, true);
}

static const struct {
	const char *name;
	void (*commit)(void);
} faults[] = {
	{ "warning", fault_warning },
	{ "kasan", fault_kasan },
	{ "ubsan", fault_ubsan },
	{ "lockdep", fault_lockdep },
	{ "atomic_sleep", fault_atomic_sleep },
	{ "hung_task", fault_hung_task },
	{ "leak", fault_leak },
	{ "race", fault_race },
};

static int commit_set(const char *name, const struct kernel_param *kp)
{
	int i;

	for (i = 0; i < ARRAY_SIZE(faults); i++) {
		if (sysfs_streq(name, faults[i].name)) {
			faults[i].commit();
			return 0;
		}
	}
	return -EINVAL;
}

static const struct kernel_param_ops commit_ops = { .set = commit_set };
module_param_cb(commit, &commit_ops, NULL, 0200);

MODULE_DESCRIPTION("Deliberate faults, to test the nvme-fw guest runner");
MODULE_LICENSE("GPL");
