// SPDX-License-Identifier: GPL-2.0
/* Make one request of the module, and put its outcome into words. */

#include <errno.h>
#include <fcntl.h>
#include <libudev.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "drive/health.h"
#include "drive/request.h"
#include "lib/message.h"

#define ANY_ERRNO	(-1)
#define WINDOW_SECONDS	3
#define STATUS_INVALID_FIELD	0x002
#define STATUS_LOCKDOWN		0x023
#define STATUS_ACCESS_DENIED	0x286
#define STATUS_HOST_ABORTED	0x371
#define OR_WRAPPED	"It may also be encrypted, or still in a wrapper such as tar (see member)"

/**
 * struct meaning - one kind of outcome
 * @word: its name, in fw/result and in the state file
 * @err: the errnos that the module gives with it
 * @rc: our exit code
 * @text: the cause, and the next step
 */
struct meaning {
	const char *word;
	int err[2];
	enum rc rc;
	const char *text;
};

static const struct meaning meanings[] = {
	[RES_STORED] = { "stored", {}, RC_OK },
	[RES_RESET_REQUIRED] = { "reset-required", {}, RC_OK },
	[RES_ACTIVATED] = { "activated", {}, RC_OK },
	[RES_STORED_NOT_ACTIVATED] = { "stored-not-activated", { ETIME }, RC_FAILED,
		"the image is stored but not selected; finish with nvmefwctl activate" },
	[RES_INVALID_REQUEST] = { "invalid-request", { EINVAL }, RC_FAILED,
		"the module refused the request; the kernel log says why" },
	[RES_INVALID_SLOT] = { "invalid-slot", { EINVAL }, RC_FAILED,
		"the drive refused that slot; choose another" },
	[RES_READ_ONLY_SLOT] = { "read-only-slot", { EROFS }, RC_FAILED,
		"that slot is read-only; choose another" },
	[RES_EMPTY_SLOT] = { "empty-slot", { ENODATA }, RC_FAILED,
		"that slot is empty; nvmefwctl status shows what each holds" },
	[RES_IMAGE_UNREADABLE] = { "image-unreadable", { ANY_ERRNO }, RC_FAILED,
		"the kernel would not read the image; IMA needs a signed, bare image file" },
	[RES_INVALID_SIZE] = { "invalid-size", { EINVAL, EFBIG }, RC_FAILED,
		"the image is too large or no multiple of 4 bytes; is the file whole?" },
	[RES_INVALID_IMAGE] = { "invalid-image", { ENOEXEC }, RC_FAILED,
		"the drive rejected the image, and no slot changed; is it for this model? "
		OR_WRAPPED },
	[RES_PROHIBITED] = { "prohibited", { EACCES }, RC_FAILED,
		"the drive prohibits this change, as many do for an older revision" },
	[RES_SEQUENCE_ERROR] = { "sequence-error", { EPROTO }, RC_FAILED,
		"the drive holds part of an earlier download; a controller reset clears it" },
	[RES_SANITIZE_IN_PROGRESS] = { "sanitize-in-progress", { EBUSY }, RC_BUSY,
		"the drive is being sanitized; try again when that has finished" },
	[RES_SANITIZE_FAILED] = { "sanitize-failed", { EBUSY }, RC_BUSY,
		"a sanitize failed, and the drive takes no firmware until one succeeds" },
	[RES_NOT_READY] = { "not-ready", { EAGAIN }, RC_BUSY,
		"the controller is resetting or reconnecting; try again when it is live" },
	[RES_INTERRUPTED] = { "interrupted", { EAGAIN }, RC_FAILED,
		"a reset interrupted the request, and no slot changed; try again" },
	[RES_CANCELED] = { "canceled", { ECANCELED }, RC_CANCELED,
		"canceled; the running firmware and its selection are unchanged" },
	[RES_UNKNOWN] = { "unknown", { ETIMEDOUT }, RC_FAILED,
		"the commit's outcome is not known; check the slots before you try again" },
	[RES_DEVICE_ERROR] = { "device-error", { EIO }, RC_FAILED,
		"the drive reported an error; the kernel log has the details" },

	[RES_BUSY] = { "busy", {}, RC_BUSY,
		"another update is under way or was left unfinished; see the kernel log" },
	[RES_DENIED] = { "denied", {}, RC_FAILED,
		"not permitted; run this as root" },
	[RES_LOST] = { "lost", {}, RC_FAILED,
		"the drive is gone or no longer answers; it may need a power cycle" },
	[RES_WRONG_REVISION] = { "wrong-revision", {}, RC_FAILED },
	[RES_NOT_STORED] = { "not-stored", {}, RC_FAILED,
		"the drive reported success, but the slot is empty" },
	[RES_NOT_ACTIVATED] = { "not-activated", {}, RC_FAILED,
		"the drive reported success, but does not run the new revision" },
	[RES_NAMESPACE_LOST] = { "namespace-lost", {}, RC_FAILED },
	[RES_CRITICAL_WARNING] = { "critical-warning", {}, RC_FAILED },
	[RES_WITHDRAWN] = { "withdrawn", {}, RC_OK },
	[RES_STARTED] = { "started", {}, RC_FAILED },
	[RES_NONE] = { "", {}, RC_FAILED },
	[RES_OTHER] = { "failed", {}, RC_FAILED,
		"the request failed; see the kernel log" },
};

const char *result_word(enum result result)
{
	return meanings[result].word;
}

/* Return: the result with this word; %RES_OTHER if there is none. */
enum result result_of(const char *word)
{
	enum result r = 0;

	while (r < RES_OTHER && strcmp(word, meanings[r].word))
		r++;
	return r;
}

enum rc result_rc(enum result result)
{
	return meanings[result].rc;
}

static bool goes_with(const struct meaning *m, int err)
{
	if (!err)
		return m->rc == RC_OK;
	return m->err[0] == err || m->err[1] == err || m->err[0] == ANY_ERRNO;
}

/* Return: why the module turned down a condition of ours, if that is what @err stands for. */
static const char *unmet_condition(const struct drive *d, int err)
{
	char word[WORD_SIZE];

	drive_attr(d, "fw/result", word, sizeof(word));
	if (err == EBADMSG && !strcmp(word, "hash-mismatch"))
		return "the image's file has changed meanwhile, so nothing was sent; try again";
	if ((err == ESTALE && !strcmp(word, "unexpected-revision")) ||
	    (err == EALREADY && !strcmp(word, "activation-pending")) ||
	    (err == EMEDIUMTYPE && !strcmp(word, "wrong-revision")))
		return "its firmware has changed meanwhile, so nothing was sent; try again";
	return NULL;
}

/* fw/result may be about someone else's request, so it counts only if the errno fits. */
static enum result classify(const struct drive *d, const char *attr, int err)
{
	char word[WORD_SIZE], sanitize[WORD_SIZE];

	if (drive_attr(d, "fw/result", word, sizeof(word)) || err == ENODEV)
		return RES_LOST;
	if ((err == EACCES || err == EPERM) && geteuid())
		return RES_DENIED;
	if (err == EBUSY) {
		drive_attr(d, "fw/sanitize_state", sanitize, sizeof(sanitize));
		if (!strcmp(sanitize, "in-progress"))
			return RES_SANITIZE_IN_PROGRESS;
		return strcmp(sanitize, "failed") ? RES_BUSY : RES_SANITIZE_FAILED;
	}

	if (!err && !strcmp(attr, "fw/store"))
		return RES_STORED;
	for (enum result r = RES_RESET_REQUIRED; r <= RES_DEVICE_ERROR; r++)
		if (!strcmp(word, meanings[r].word) && goes_with(&meanings[r], err))
			return r;
	if (!err)
		return RES_RESET_REQUIRED;
	if (err == ETIMEDOUT)
		return RES_UNKNOWN;
	return err == EPERM ? RES_DENIED : RES_OTHER;
}

/* @size is that of the image, or 0. */
static bool is_unsent(const struct drive *d, const struct outcome *o, size_t size)
{
	switch (o->result) {
	case RES_DENIED:
	case RES_CANCELED:
	case RES_IMAGE_UNREADABLE:
	case RES_INVALID_REQUEST:
	case RES_INVALID_SIZE:
	case RES_READ_ONLY_SLOT:
	case RES_EMPTY_SLOT:
		return true;
	case RES_INVALID_SLOT:
		return !o->status;
	case RES_INTERRUPTED:
		return !o->status && drive_number(d, "fw/remaining_size") == (long)size;
	default:
		return result_rc(o->result) == RC_BUSY;
	}
}

/* Return: a listener to the kernel's own uevents, or NULL. */
static struct udev_monitor *listen_to_kernel(void)
{
	struct udev_monitor *monitor = udev_monitor_new_from_netlink(NULL, "kernel");

	if (monitor && udev_monitor_enable_receiving(monitor) < 0)
		return udev_monitor_unref(monitor);
	return monitor;
}

/* The module sends this event before the write returns, so there is nothing to wait for. */
static bool heard_interrupted(struct udev_monitor *monitor, const struct drive *d)
{
	struct udev_device *dev;
	bool heard = false;

	while (monitor && !heard && (dev = udev_monitor_receive_device(monitor))) {
		const char *event = udev_device_get_property_value(dev, "NVME_FW_EVENT");

		heard = event && !strcmp(event, "interrupted") &&
			!strcmp(udev_device_get_sysname(dev) ?: "", d->name);
		udev_device_unref(dev);
	}
	return heard;
}

/* @config is the configuration space of a PCI function, or -1. */
static bool is_on_the_bus(int config)
{
	uint16_t vendor;

	return pread(config, &vendor, sizeof(vendor), 0) == sizeof(vendor) && vendor != UINT16_MAX;
}

/*
 * A function that has lost its driver looks the same whether somebody unbound it
 * or it died in its commit. Only the module knows that no commit was sent.
 */
static struct outcome write_request(const struct drive *d, const char *attr, const char *line)
{
	int config = drive_open_file(d, "device/config", O_RDONLY);
	struct udev_monitor *monitor = listen_to_kernel();
	struct outcome o = { .err = -drive_write(d, attr, line) };
	const char *unmet = o.err ? unmet_condition(d, o.err) : NULL;

	o.result = unmet ? RES_BUSY : classify(d, attr, o.err);
	snprintf(o.cause, sizeof(o.cause), "%s", unmet ?: "");
	if (o.result == RES_LOST && is_on_the_bus(config) &&
	    (o.err == EAGAIN || heard_interrupted(monitor, d))) {
		o.result = RES_INTERRUPTED;
		o.unsent = true;
		snprintf(o.cause, sizeof(o.cause), "%s, and no slot changed",
			 "its driver or the module let go of it before any commit");
	}
	udev_monitor_unref(monitor);
	if (config >= 0)
		close(config);
	return o;
}

/* They came with this file, and an older module may stay loaded through an upgrade. */
static bool takes_conditions(const struct drive *d)
{
	return drive_has_file(d, "fw/reset");
}

/* @value is as the module shows it. What would end the word, it takes only as \xNN. */
static void put_word(FILE *line, const char *key, const char *value)
{
	if (!value || !*value)
		return;
	fputs(key, line);
	for (; *value; value++)
		fprintf(line, strchr(" ,\"'", *value) ? "\\x%02x" : "%c", *value);
	fputc(' ', line);
}

/**
 * struct conditions - what the module is to check, since only it can without a race
 * @from: the revision that must still run, with nothing pending; or NULL
 * @to: the one that the slot must still hold, or NULL
 * @sha256: of the image, or NULL
 */
struct conditions {
	const char *from, *to, *sha256;
};

/* The slot was chosen for the drive as it was read. from= cannot allow for an activation. */
static struct conditions as_read(const struct drive *d)
{
	return (struct conditions){ .from = strcmp(d->pending, "none") ? NULL : d->running };
}

/* @fd is an image of @size bytes, or -1. */
static struct outcome send(const struct drive *d, const char *attr, struct conditions conditions,
			   int slot, int fd, size_t size)
{
	char line[256];
	FILE *to = must(fmemopen(line, sizeof(line), "w"));
	struct outcome o;

	if (takes_conditions(d)) {
		put_word(to, "from=", conditions.from);
		put_word(to, "to=", conditions.to);
		put_word(to, "sha256=", conditions.sha256);
	}
	fprintf(to, "%d", slot);
	if (fd >= 0)
		fprintf(to, " /proc/self/fd/%d", fd);
	fclose(to);

	o = write_request(d, attr, line);
	if (o.unsent)
		return o;
	if (o.err && o.result <= RES_DEVICE_ERROR)
		o.status = drive_number(d, "fw/last_status");
	o.imageless = fd < 0;
	if (o.result == RES_DEVICE_ERROR && fd >= 0)
		o.all_taken = !drive_number(d, "fw/remaining_size");
	/* The module's own finding, as no command failed. */
	o.reverted = o.result == RES_DEVICE_ERROR && !o.status && strstr(attr, "_now");
	o.unsent = is_unsent(d, &o, size);
	return o;
}

static struct outcome send_image(const struct drive *d, const char *attr, int slot,
				 const struct image *image)
{
	struct conditions conditions = as_read(d);
	struct outcome o = send(d, attr, conditions, slot, image->sealed, image->size);

	if (o.result == RES_IMAGE_UNREADABLE && (o.err == EACCES || o.err == EPERM)) {
		int file = image_pin_file(image);

		/* Unlike the sealed copy, the file can change. */
		conditions.sha256 = image->sha256;
		if (file >= 0)
			o = send(d, attr, conditions, slot, file, image->size);
	}
	return o;
}

/* The drive has the image, but activating it would stop I/O for too long. */
static struct outcome finish(const struct drive *d, int slot, struct outcome o)
{
	if (o.result != RES_STORED_NOT_ACTIVATED)
		return o;
	o = send(d, "fw/activate", (struct conditions){}, slot, -1, 0);
	o.deferred = true;
	return o;
}

struct outcome request_store(const struct drive *d, int slot, const struct image *image)
{
	return send_image(d, "fw/store", slot, image);
}

struct outcome request_update(const struct drive *d, int slot, const struct image *image,
			      bool now)
{
	return finish(d, slot, send_image(d, now ? "fw/update_now" : "fw/update", slot, image));
}

/* @revision is what the slot must still hold, or NULL. */
struct outcome request_activate(const struct drive *d, int slot, bool now, const char *revision)
{
	const char *attr = now ? "fw/activate_now" : "fw/activate";
	struct conditions conditions = as_read(d);

	conditions.to = revision;
	return finish(d, slot, send(d, attr, conditions, slot, -1, 0));
}

/* No reset waits for a sanitize, and reset_controller does not wait for a commit either. */
static enum result obstacle(struct drive *d)
{
	int err = drive_write(d, "fw/refresh", "1");
	char status[WORD_SIZE];

	if (err == -EAGAIN)
		return RES_NOT_READY;
	if (err)
		return classify(d, "fw/refresh", -err);
	drive_attr(d, "fw/sanitize_state", d->sanitize, sizeof(d->sanitize));
	if (drive_is_sanitizing(d))
		return RES_SANITIZE_IN_PROGRESS;
	drive_attr(d, "fw/status", status, sizeof(status));
	return strcmp(status, "idle") ? RES_BUSY : RES_RESET_REQUIRED;
}

/* Return: 0 or a negative errno. The window stays open for two seconds after an activation. */
static int reset_outside_window(const struct drive *d)
{
	int err = drive_write(d, "fw/reset", "1");

	for (int waited = 0; err == -EBUSY && waited < WINDOW_SECONDS; waited++) {
		sleep(1);
		err = drive_write(d, "fw/reset", "1");
	}
	return err;
}

/* Reset the controller. %RES_RESET_REQUIRED means that it was done; the drive tells the rest. */
struct outcome request_reset(struct drive *d)
{
	struct outcome o = { .result = obstacle(d) };

	if (o.result == RES_RESET_REQUIRED) {
		bool guarded = takes_conditions(d);

		o.err = guarded ? -reset_outside_window(d) :
				  -drive_write(d, "reset_controller", "1");
		/* A fabric's controller may still be reconnecting. */
		if (!o.err || o.err == ENETRESET)
			return o;
		if (o.err == EBUSY && guarded)
			o.result = RES_BUSY;
		else
			o.result = o.err == EBUSY || o.err == EAGAIN ? RES_NOT_READY : RES_OTHER;
	}
	o.unsent = true;
	return o;
}

/* Return: whether the drive answered the commit, and not a piece, with Invalid Field. */
bool outcome_is_refused_commit(const struct outcome *o)
{
	return o->result == RES_DEVICE_ERROR && o->status == STATUS_INVALID_FIELD &&
	       (o->all_taken || o->imageless);
}

/* Return: whether a slot or the selection is, or may be, other than before the request. */
bool outcome_may_have_changed(const struct outcome *o)
{
	return !result_rc(o->result) || o->result == RES_LOST || o->result == RES_UNKNOWN ||
	       o->reverted || o->deferred;
}

/* Return: whether the firmware that has started has brought a Critical Warning. @o then says so. */
bool outcome_find_harm(struct outcome *o, const struct drive *d, int old_warning, bool ask)
{
	int bits = health_new_harm(d, old_warning, ask);
	char *what;

	if (!bits)
		return false;
	what = health_describe(bits);
	*o = (struct outcome){ RES_CRITICAL_WARNING };
	snprintf(o->cause, sizeof(o->cause), "since it runs %s, it reports %s", d->running, what);
	free(what);
	return true;
}

static const char *outcome_text(const struct outcome *o)
{
	if (*o->cause)
		return o->cause;
	if (o->reverted)
		return "the drive took the activation, but went back to other firmware";
	if (o->result == RES_DEVICE_ERROR && o->status == STATUS_LOCKDOWN)
		return "a lockdown prohibits the command; lift it, or power the drive off and on";
	if (o->result == RES_DEVICE_ERROR && o->status == STATUS_ACCESS_DENIED)
		return "the drive denied access, and may be locked";
	if (o->result == RES_DEVICE_ERROR && o->status == STATUS_INVALID_FIELD && o->all_taken)
		return "the drive refused the commit; is it the wrong image or OEM variant? "
		       OR_WRAPPED;
	return meanings[o->result].text;
}

/* Say what could not be checked after an activation, if anything. */
void outcome_caution(const struct drive *d, const struct outcome *o)
{
	if (o->unasked)
		caution("%s (%s): cannot identify its namespaces (%s), so %s", d->name, d->serial,
			strerror(o->unasked), "it is not known whether they kept their ids");
}

/* Return: why a request failed, to be freed. */
char *outcome_describe(const struct outcome *o)
{
	char detail[80] = "";

	if (o->status == STATUS_HOST_ABORTED)
		snprintf(detail, sizeof(detail), ", no answer: the host's own code 0x%03x",
			 o->status);
	else if (o->status > 0)
		snprintf(detail, sizeof(detail), ", NVMe status 0x%03x", o->status);
	else if (o->err && (o->result == RES_OTHER || o->result == RES_IMAGE_UNREADABLE))
		snprintf(detail, sizeof(detail), ", %s", strerror(o->err));
	return xasprintf("%s (%s%s)", outcome_text(o), result_word(o->result), detail);
}

/* Say why a request failed. Return: the exit code for that. */
enum rc outcome_complain(const struct drive *d, const struct outcome *o)
{
	char *text = outcome_describe(o);

	complain("%s (%s): %s", d->name, d->serial, text);
	free(text);
	return result_rc(o->result);
}
