// SPDX-License-Identifier: GPL-2.0
/*
 * The files in fw/. Their handlers only check who is asking, and delegate.
 */
#include <linux/capability.h>
#include <linux/mutex.h>
#include <linux/slab.h>
#include <linux/sysfs.h>
#include <linux/wait_bit.h>
#include <linux/xarray.h>

#include "../drive/drive.h"
#include "repeat.h"
#include "sysfs.h"
#include "values.h"

/* What a file needs of the drive. Bits 1 to 7 are the slots. */
#define NEEDS_UPDATE	BIT(8)
#define NEEDS_NOW	(BIT(9) | NEEDS_UPDATE)
#define NEEDS_MUD	(BIT(10) | NEEDS_UPDATE)
#define NEEDS_BOOT	BIT(11)
#define NEEDS_SANITIZE	BIT(12)
#define NEEDS_CAP	BIT(13)

/**
 * struct folder - the fw/ of a controller
 * @kobj: its own, and not a group of the device's, so that a request can hold it
 *	and let the device go
 * @removing: held while files are removed
 * @fc: the controller, for as long as the files are there
 * @features: which files it has
 * @told: the values that poll() was last woken for
 */
struct folder {
	struct kobject kobj;
	struct mutex removing;	/* see above */
	struct nvme_fw_ctrl *fc;
	u32 features;
	struct nvme_fw_view told;
};

/* By instance number */
static DEFINE_XARRAY(folders);

/* Tasks in a request, for which the removal of their file does not wait */
static atomic_t writers;

static struct folder *to_folder(struct kobject *kobj)
{
	return container_of(kobj, struct folder, kobj);
}

static unsigned long index_of(struct nvme_fw_ctrl *fc)
{
	return MINOR(nvme_fw_ctrl_dev(fc)->devt);
}

struct value_attr {
	struct attribute attr;
	unsigned int field;
	u32 needs;
};

/* Binary, since only those handlers are told who opened the file */
struct request_attr {
	struct bin_attribute bin_attr;
	struct nvme_fw_verb verb;
	u32 needs;
};

static const struct value_attr *to_value_attr(const struct attribute *attr)
{
	return container_of(attr, struct value_attr, attr);
}

static const struct request_attr *to_request_attr(const struct bin_attribute *attr)
{
	return container_of(attr, struct request_attr, bin_attr);
}

struct page_cursor {
	char *page;
	int len;
};

static void emit_port(const char *name, void *data)
{
	struct page_cursor *at = data;

	at->len += sysfs_emit_at(at->page, at->len, "%s ", name);
}

static ssize_t show_ports(struct nvme_fw_ctrl *fc, char *page)
{
	struct page_cursor at = { page };

	nvme_fw_view_ports(fc, emit_port, &at);
	page[at.len - 1] = '\n';
	return at.len;
}

static ssize_t show_slot(struct nvme_fw_ctrl *fc, unsigned int slot, char *page)
{
	struct nvme_fw_rev rev;
	size_t len;

	if (!nvme_fw_view_slot(fc, slot, &rev))
		return -EBUSY;
	len = strlen(nvme_fw_rev_text(page, &rev));
	page[len] = '\n';
	return len + 1;
}

static ssize_t show_field(struct nvme_fw_ctrl *fc, unsigned int field, char *page)
{
	char buf[NVME_FW_VALUE_SIZE];
	struct nvme_fw_view view;
	const char *text;

	nvme_fw_view_get(fc, &view);
	text = nvme_fw_value_text(&view, field, buf);
	return text ? sysfs_emit(page, "%s\n", text) : -EBUSY;
}

static ssize_t value_show(struct kobject *kobj, struct attribute *attr, char *page)
{
	unsigned int field = to_value_attr(attr)->field;
	struct nvme_fw_ctrl *fc = to_folder(kobj)->fc;

	if (field < NVME_FW_F_HOST)
		nvme_fw_cache_get(fc);
	if (field <= NVME_FW_MAX_SLOTS)
		return show_slot(fc, field, page);
	return field == NVME_FW_F_PORTS ? show_ports(fc, page) : show_field(fc, field, page);
}

static int parse_setting(const char *line, size_t len, u32 *value)
{
	char buf[32];

	if (strscpy(buf, line, sizeof(buf)) != len)
		return -EINVAL;
	return kstrtou32(strim(buf), 10, value) ? -EINVAL : 0;
}

static enum nvme_fw_setting setting_of(const struct attribute *attr)
{
	switch (to_value_attr(attr)->field) {
	case NVME_FW_F_CHUNK_SIZE:
		return NVME_FW_CHUNK_SIZE;
	case NVME_FW_F_COMMIT_TIMEOUT_MS:
		return NVME_FW_COMMIT_TIMEOUT_MS;
	default:
		return NVME_FW_PAD_IMAGE;
	}
}

static ssize_t setting_store(struct kobject *kobj, struct attribute *attr, const char *line,
			     size_t len)
{
	enum nvme_fw_setting which = setting_of(attr);
	struct nvme_fw_ctrl *fc = to_folder(kobj)->fc;
	u32 value;
	int err;

	/* Root can chmod any file. */
	if (!(attr->mode & 0200))
		return -EIO;
	/* A short timeout is enough to reset a drive in mid-flash. */
	if (!capable(CAP_SYS_ADMIN))
		return -EPERM;

	err = parse_setting(line, len, &value) ?: nvme_fw_setting_set(fc, which, value);
	if (!err)
		return len;

	nvme_fw_warn(fc, "%s takes %s %u", attr->name,
		     which == NVME_FW_CHUNK_SIZE ? "a multiple of 4 up to" : "a number from 0 to",
		     nvme_fw_setting_max(fc, which));
	return err;
}

/* A descriptor can be passed either way, so both ends must be privileged. */
static bool may_request(struct file *file)
{
	return capable(CAP_SYS_ADMIN) && file_ns_capable(file, &init_user_ns, CAP_SYS_ADMIN);
}

/* A removal drains the file under a lock that all NVMe hot-plug needs. */
static struct kernfs_node *let_file_go(struct folder *folder, const struct attribute *attr)
{
	atomic_inc(&writers);
	kobject_get(&folder->kobj);
	return sysfs_break_active_protection(&folder->kobj, attr);
}

static void take_file_back(struct folder *folder, struct kernfs_node *node)
{
	/* Some kernels warn if this comes in the middle of a removal. */
	if (node) {
		mutex_lock(&folder->removing);
		sysfs_unbreak_active_protection(node);
		mutex_unlock(&folder->removing);
	}
	kobject_put(&folder->kobj);
	if (atomic_dec_and_test(&writers))
		wake_up_var(&writers);
}

static ssize_t request_write(struct file *file, struct kobject *kobj,
			     __bin_write_const struct bin_attribute *attr,
			     char *line, loff_t pos, size_t len)
{
	const struct nvme_fw_verb *verb = &to_request_attr(attr)->verb;
	struct nvme_fw_ctrl *fc = to_folder(kobj)->fc;
	struct nvme_fw_args args;
	struct kernfs_node *node;
	unsigned long key;
	bool final;
	int err;

	if (!may_request(file))
		return -EPERM;

	key = nvme_fw_repeat_key(line, len);
	err = nvme_fw_repeat_find(file, key);
	if (err) {
		nvme_fw_warn(fc, "%s: not repeated: this line was canceled, or failed after its commit; open the file anew to try again",
			     verb->name);
		return err;
	}

	if (!nvme_fw_parse(verb, line, len, &args) && args.nowait)
		return nvme_fw_queue_add(fc, verb, &args) ?: len;
	err = nvme_fw_request_begin(fc, verb, &args);
	if (err)
		return err;

	node = let_file_go(to_folder(kobj), &attr->attr);
	err = nvme_fw_request_run(fc, verb, &args, &final);
	if (err && final)
		nvme_fw_repeat_note(file, key, err);
	take_file_back(to_folder(kobj), node);
	return err ?: len;
}

static int check_trigger(struct file *file, const char *line, size_t len)
{
	u32 value;

	if (!may_request(file))
		return -EPERM;
	return parse_setting(line, len, &value) || value != 1 ? -EINVAL : 0;
}

static ssize_t cancel_write(struct file *file, struct kobject *kobj,
			    __bin_write_const struct bin_attribute *attr,
			    char *line, loff_t pos, size_t len)
{
	struct nvme_fw_ctrl *fc = to_folder(kobj)->fc;

	return check_trigger(file, line, len) ?: nvme_fw_cancel(fc) ?: len;
}

static ssize_t reset_write(struct file *file, struct kobject *kobj,
			   __bin_write_const struct bin_attribute *attr,
			   char *line, loff_t pos, size_t len)
{
	struct nvme_fw_ctrl *fc = to_folder(kobj)->fc;

	return check_trigger(file, line, len) ?: nvme_fw_reset(fc) ?: len;
}

static ssize_t refresh_write(struct file *file, struct kobject *kobj,
			     __bin_write_const struct bin_attribute *attr,
			     char *line, loff_t pos, size_t len)
{
	struct nvme_fw_ctrl *fc = to_folder(kobj)->fc;
	int err = check_trigger(file, line, len) ?: nvme_fw_cache_refresh(fc, false);

	return err ?: nvme_fw_cache_last(fc).status ? -EIO : len;
}

#define VALUE_ATTR(_name, _mode, _field, _needs) \
	(&(&(struct value_attr) { { .name = __stringify(_name), .mode = _mode }, \
				  _field, _needs })->attr)
#define VALUE(name, field, needs)	VALUE_ATTR(name, 0444, NVME_FW_F_##field, needs)
#define SETTING(name, field)		VALUE_ATTR(name, 0644, NVME_FW_F_##field, NEEDS_UPDATE)
#define SLOT(name, n)			VALUE_ATTR(name, 0444, n, 0)

static struct attribute *value_attrs[] = {
	SLOT(slot1, 1),
	SLOT(slot2, 2),
	SLOT(slot3, 3),
	SLOT(slot4, 4),
	SLOT(slot5, 5),
	SLOT(slot6, 6),
	SLOT(slot7, 7),
	VALUE(slot_count, SLOT_COUNT, 0),
	VALUE(slot1_read_only, SLOT1_READ_ONLY, 0),
	VALUE(active_slot, ACTIVE_SLOT, 0),
	VALUE(next_active_slot, NEXT_ACTIVE_SLOT, 0),
	VALUE(slot_after_reset, SLOT_AFTER_RESET, 0),
	VALUE(running_revision, RUNNING_REVISION, 0),
	VALUE(pending_reset, PENDING_RESET, 0),
	VALUE(activate_without_reset, NO_RESET, 0),
	VALUE(max_activation_ms, MAX_ACTIVATION_MS, 0),
	VALUE(granularity, GRANULARITY, 0),
	VALUE(sanitize_state, SANITIZE_STATE, 0),
	VALUE(sanitize_progress, SANITIZE_PROGRESS, NEEDS_SANITIZE),
	VALUE(boot_active, BOOT_ACTIVE, NEEDS_BOOT),
	VALUE(subsystem_reset_supported, NSSRS, NEEDS_CAP),
	VALUE(critical_warning, CRITICAL_WARNING, 0),
	VALUE(domain, DOMAIN, 0),
	VALUE(affected_controllers, PORTS, 0),
	VALUE(status, STATUS, 0),
	VALUE(remaining_size, REMAINING_SIZE, 0),
	VALUE(result, RESULT, 0),
	VALUE(last_status, LAST_STATUS, 0),
	VALUE(multiple_update, MULTIPLE_UPDATE, NEEDS_MUD),
	SETTING(chunk_size, CHUNK_SIZE),
	SETTING(pad_image, PAD_IMAGE),
	SETTING(commit_timeout_ms, COMMIT_TIMEOUT_MS),
	NULL
};

#define REQUEST_ATTR(_name, _write, _action, _image, _needs) \
	(&(&(struct request_attr) { __BIN_ATTR(_name, 0200, NULL, _write, 0), \
				    { __stringify(_name), _action, _image }, _needs })->bin_attr)
#define REQUEST(name, action, image, needs) \
	REQUEST_ATTR(name, request_write, NVME_FW_CA_##action, image, needs)

static __bin_attrs_const struct bin_attribute *request_attrs[] = {
	REQUEST(store, STORE, true, NEEDS_UPDATE),
	REQUEST(update, UPDATE, true, NEEDS_UPDATE),
	REQUEST(update_now, NOW, true, NEEDS_NOW),
	REQUEST(activate, SELECT, false, NEEDS_UPDATE),
	REQUEST(activate_now, NOW, false, NEEDS_NOW),
	REQUEST(boot_store, BOOT_STORE, true, NEEDS_UPDATE | NEEDS_BOOT),
	REQUEST(boot_activate, BOOT_SELECT, false, NEEDS_UPDATE | NEEDS_BOOT),
	REQUEST_ATTR(cancel, cancel_write, 0, false, NEEDS_UPDATE),
	REQUEST_ATTR(reset, reset_write, 0, false, 0),
	REQUEST_ATTR(refresh, refresh_write, 0, false, 0),
	NULL
};

static u32 features_of(const struct nvme_fw_view *view)
{
	u32 features = GENMASK(view->id.slot_count, 1);

	if (view->id.no_reset)
		features |= NEEDS_NOW;
	if (view->id.mud)
		features |= NEEDS_MUD;
	if (view->boot_active >= 0)
		features |= NEEDS_BOOT;
	if (view->nssrs >= 0)
		features |= NEEDS_CAP;
	if (view->id.sanitize)
		features |= NEEDS_SANITIZE;
	return view->id.update ? features | NEEDS_UPDATE : features & ~NEEDS_UPDATE;
}

static bool has(u32 features, u32 needs)
{
	return (features & needs) == needs;
}

static u32 needs_of(const struct attribute *attr)
{
	const struct value_attr *value = to_value_attr(attr);

	return value->field <= NVME_FW_MAX_SLOTS ? BIT(value->field) : value->needs;
}

static umode_t value_visible(struct kobject *kobj, struct attribute *attr, int n)
{
	u32 features = to_folder(kobj)->features;

	return has(features, needs_of(attr)) ? attr->mode : 0;
}

static umode_t request_visible(struct kobject *kobj, __bin_visible_const struct bin_attribute *attr,
			       int n)
{
	u32 features = to_folder(kobj)->features;

	return has(features, to_request_attr(attr)->needs) ? attr->attr.mode : 0;
}

static const struct attribute_group fw_group = {
	.attrs = value_attrs,
	.bin_attrs = request_attrs,
	.is_visible = value_visible,
	.is_bin_visible = request_visible,
};
__ATTRIBUTE_GROUPS(fw);

static void folder_release(struct kobject *kobj)
{
	kfree(to_folder(kobj));
}

static const struct sysfs_ops folder_ops = {
	.show = value_show,
	.store = setting_store,
};

static const struct kobj_type folder_type = {
	.release = folder_release,
	.sysfs_ops = &folder_ops,
	.default_groups = fw_groups,
};

/*
 * New firmware can bring or take features. Updating the whole group would
 * re-create every file under those who have it open, so go one by one.
 */
static int update_files(struct folder *folder, u32 old, u32 new)
{
	__bin_attrs_const struct bin_attribute **request, *requests[2] = { };
	struct attribute **value, *values[2] = { };
	struct attribute_group one = fw_group;
	int err = 0;

	folder->features = new;
	one.attrs = values;
	one.bin_attrs = requests;
	for (value = value_attrs; *value && !err; value++) {
		values[0] = *value;
		if (has(old, needs_of(*value)) != has(new, needs_of(*value)))
			err = sysfs_update_group(&folder->kobj, &one);
	}
	values[0] = NULL;
	for (request = request_attrs; *request && !err; request++) {
		u32 needs = to_request_attr(*request)->needs;

		requests[0] = *request;
		if (has(old, needs) != has(new, needs))
			err = sysfs_update_group(&folder->kobj, &one);
	}
	return err;
}

bool nvme_fw_sysfs_exists(struct nvme_fw_ctrl *fc)
{
	return xa_load(&folders, index_of(fc));
}

/**
 * nvme_fw_sysfs_add() - create fw/
 * @fc: a controller that has none
 * @view: its values
 *
 * Return: 0 or an errno
 */
int nvme_fw_sysfs_add(struct nvme_fw_ctrl *fc, const struct nvme_fw_view *view)
{
	struct folder *folder = kmalloc(sizeof(*folder), GFP_KERNEL);
	int err;

	if (!folder)
		return -ENOMEM;
	*folder = (struct folder) { .fc = fc, .features = features_of(view), .told = *view };
	mutex_init(&folder->removing);
	kobject_init(&folder->kobj, &folder_type);
	err = xa_insert(&folders, index_of(fc), folder, GFP_KERNEL) ?:
	      kobject_add(&folder->kobj, &nvme_fw_ctrl_dev(fc)->kobj, "fw");
	if (err) {
		xa_erase(&folders, index_of(fc));
		kobject_put(&folder->kobj);
	}
	return err;
}

/**
 * nvme_fw_sysfs_update() - add and remove files, and wake poll()
 * @fc: a controller that has fw/
 * @view: its values now
 *
 * Return: 0 or an errno
 */
int nvme_fw_sysfs_update(struct nvme_fw_ctrl *fc, const struct nvme_fw_view *view)
{
	struct folder *folder = xa_load(&folders, index_of(fc));
	struct attribute **attr;
	int err;

	mutex_lock(&folder->removing);
	err = update_files(folder, features_of(&folder->told), features_of(view));
	mutex_unlock(&folder->removing);

	for (attr = value_attrs; *attr; attr++)
		if (nvme_fw_value_changed(&folder->told, view, to_value_attr(*attr)->field))
			sysfs_notify(&folder->kobj, NULL, (*attr)->name);
	if (!err)
		folder->told = *view;
	return err;
}

/* For a controller that has fw/. This waits for all who are in its files, but for a request. */
void nvme_fw_sysfs_remove(struct nvme_fw_ctrl *fc)
{
	struct folder *folder = xa_erase(&folders, index_of(fc));

	mutex_lock(&folder->removing);
	kobject_del(&folder->kobj);
	mutex_unlock(&folder->removing);
	kobject_put(&folder->kobj);
}

/* Wait for the requests that have outlived their controllers. */
void nvme_fw_sysfs_exit(void)
{
	wait_var_event(&writers, !atomic_read(&writers));
}
