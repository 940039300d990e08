// SPDX-License-Identifier: GPL-2.0
/*
 * The PROMISES of nvmefwctl(8), held against what the drives really do. Each exception here is
 * one that the manual states. Of the tool's own view, only the halts in its state are used.
 */
#include <json.h>
#include <stdarg.h>

#include "sim.h"

#define KILLED(status) ((status) > 130)

/* A line for each promise that was broken */
struct text broken;

/* A mask has a bit for each drive, by its first port. */
static struct {
	/* Since 2.0.bin last changed: the drives that the tool wrote it to, and started it on */
	unsigned int written, started;
	/* Those whose selection the state cannot tell of */
	unsigned int unrecorded;
	/* Something has happened that the tool may rightly blame on a revision. */
	bool suspect;
	char drained[NAME_SIZE];
	/* The revisions that were halted at the end of the last run, between blanks */
	char halted[256];
	bool state_is_damaged;
} past;

static struct {
	bool active, applies, withdrew;
	unsigned int scope, requests;
	/* Changed by others in this run; since the tool's last look; with an activation pending */
	unsigned int changed, unseen, was_pending;
	/* Changed while the tool saved its state, and with no request since */
	unsigned int late;
} run;

static __printf(3, 4) void fail(int promise, const struct port *p, const char *fmt, ...)
{
	char text[256];
	va_list ap;

	va_start(ap, fmt);
	vsnprintf(text, sizeof(text), fmt, ap);
	va_end(ap);
	text_add(&broken, "promise %d: %s%s%s\n", promise, p ? p->name : "", p ? " " : "", text);
}

static unsigned int bit(const struct port *p)
{
	return BIT(drive_next(p->drive->subsys, NULL)->index);
}

static const struct traits *traits(const struct port *p)
{
	return &p->drive->subsys->traits;
}

/* The text lasts for the next few calls. */
static const char *unpadded(const char *field, size_t size)
{
	static char texts[8][NAME_SIZE];
	static unsigned int turn;
	char *text = texts[turn++ % ARRAY_SIZE(texts)];

	snprintf(text, NAME_SIZE, "%.*s", (int)size, field);
	*strchrnul(text, ' ') = '\0';
	return text;
}

static const char *in_slot(const struct port *p, unsigned int slot)
{
	return unpadded(p->drive->domain->slots[slot].revision, REVISION_BYTES);
}

static const char *running(const struct port *p)
{
	return unpadded(p->drive->domain->running, REVISION_BYTES);
}

/* What runs after a reset that is strong enough, if the image loads */
static const char *upcoming(const struct port *p)
{
	return in_slot(p, p->drive->domain->next ?: p->drive->domain->active);
}

static bool is(const char *a, const char *b)
{
	return !strcmp(a, b);
}

static bool is_governed(const struct port *p)
{
	const struct section *s = &host.policy;

	return *s->revision && !s->hold && !is(s->revision, s->bad) &&
	       (!*s->from || is(running(p), s->from) || is(running(p), s->revision));
}

/* The drive does not tell what is selected, the module does not know, and no record does. */
static bool is_hidden(const struct port *p)
{
	return past.unrecorded & bit(p) && !nvme_fw_activation_slot(p->act);
}

static bool is_halted(const char *revision)
{
	return list_has(past.halted, ' ', revision);
}

static const char *text_of(struct json_object *o, const char *key)
{
	return json_object_get_string(json_object_object_get(o, key));
}

/* With @last_run, also those of activations whose end it has not recorded. */
static void read_halts(bool last_run)
{
	struct json_object *state = json_object_from_file(STATE_DIR "/state.json");
	struct json_object *records = json_object_object_get(state, "records");
	char halted[sizeof(past.halted)] = "";

	for (size_t i = 0; records && i < json_object_array_length(records); i++) {
		struct json_object *r = json_object_array_get_idx(records, i);
		const char *revision = text_of(r, "revision"), *result = text_of(r, "result");

		if (json_object_get_boolean(json_object_object_get(r, "halt")) &&
		    (last_run || !is(result, "started") || is_halted(revision)))
			sprintf(strchr(halted, '\0'), "%s ", revision);
	}
	memcpy(past.halted, halted, sizeof(halted));
	past.state_is_damaged &= !state;
	json_object_put(state);
}

void promises_start(void)
{
	memset(&past, 0, sizeof(past));
	broken.len = 0;
}

void promises_note_image(void)
{
	past.written = 0;
	past.started = 0;
	past.suspect |= strstr(host.image, "outcome=") || strncmp(host.image, "2.0", 3);
}

/* Another tool or the drive itself is about to change the drive; with @commits, its slots. */
void promises_note_other(struct port *p, bool commits, bool unseen)
{
	if (commits) {
		past.unrecorded |= bit(p);
		past.suspect = true;
	}
	if (!run.active)
		return;
	run.changed |= bit(p);
	run.unseen |= bit(p);
	run.late |= unseen ? bit(p) : 0;
	run.was_pending |= p->act && p->act->pending ? bit(p) : 0;
}

/* On a drive that hides its selection, a reset that is too weak looks like a fallback. */
void promises_note_reset(struct port *p, enum reset kind)
{
	struct domain *domain = p->drive->domain;
	unsigned int slot = activation_pending(domain);
	bool hidden = traits(p)->hide_next || (traits(p)->sticky_next && slot == domain->active);

	past.suspect |= hidden && slot && slot_needs(domain, slot) > NEEDS_CONTROLLER;
}

/* The tool has had the chance to see how the drive stands. */
void promises_note_look(struct port *p)
{
	run.unseen &= ~bit(p);
	run.was_pending &= ~bit(p);
}

void promises_note_lost_state(void)
{
	past = (typeof(past)){ .unrecorded = -1, .suspect = past.suspect,
			       .state_is_damaged = true };
}

/* @scope has a bit for each port that the run is about. */
void promises_before_run(char **argv, unsigned int scope)
{
	run = (typeof(run)){ .active = true, .applies = is(*argv, "apply") };
	if (is(*argv, "clear"))
		promises_note_lost_state();
	for (; *argv; argv++)
		run.applies &= !is(*argv, "--dry-run");
	for_each_port(p)
		run.scope |= scope & BIT(p - ports) ? bit(p) : 0;
}

static void check_allowed(const struct port *p, const char *revision)
{
	bool unseen = run.unseen & bit(p);

	if (!run.applies)
		fail(7, p, "got a request from a command that is to send none");
	if (is_halted(revision))
		fail(2, p, "got %s, which is halted", revision);
	/* The module checks the running revision, unless an activation is pending. */
	if (!is_governed(p) && !(unseen && run.was_pending & bit(p)))
		fail(2, p, "got %s while it ran %s, against the policy", revision, running(p));
	if (traits(p)->warning && !unseen)
		fail(2, p, "got %s with Critical Warning 0x%02x", revision, traits(p)->warning);
}

static void count_meeting(unsigned int *drives, const struct port *p, const char *how)
{
	*drives |= bit(p);
	if (*drives != bit(p))
		fail(3, p, "is the second drive on which '%s' was %s", host.image, how);
}

static void check_start(const struct port *p, const struct image *image)
{
	if (image->outcome >= OUTCOME_FATAL && strstr(host.image, outcome_names[image->outcome]) &&
	    !(run.changed & bit(p)))
		count_meeting(&past.started, p, "started");
}

/* @image is the one that the commit stores, or NULL. */
void promises_check_commit(struct port *p, unsigned int action, unsigned int slot,
			   const struct image *image)
{
	const struct image *held = &p->drive->domain->slots[slot];
	const char *revision = unpadded((image ?: held)->revision, REVISION_BYTES);
	bool is_wrong = image && is(revision, "2.5");

	if (!run.active)
		return;
	run.requests++;
	run.late = 0;
	if (traits(p)->refused_actions & BIT(action))
		return;
	if (action != COMMIT_STORE)
		past.unrecorded &= ~bit(p);
	/* A withdrawal passes everything, and so does one that a reset has just overtaken. */
	if (is(revision, running(p)) || run.unseen & run.was_pending & bit(p)) {
		run.withdrew = true;
		return;
	}

	check_allowed(p, is_wrong ? "2.0" : revision);
	/* If the slot has that revision already, nothing shows that the image was written. */
	if ((is_wrong && !is(revision, in_slot(p, slot))) ||
	    (image && image->outcome == OUTCOME_BRICK))
		count_meeting(&past.written, p, "written");
	if (action == COMMIT_NOW && traits(p)->no_reset && !slot_needs(p->drive->domain, slot))
		check_start(p, held);
	/* It does not start, and the drive does not say that it is selected. */
	past.suspect |= action == COMMIT_NOW && traits(p)->hide_next &&
			traits(p)->needs == NEEDS_POWER;
}

void promises_check_reset(struct port *p)
{
	unsigned int slot = activation_pending(p->drive->domain);

	if (!run.active)
		return;
	run.requests++;
	/* The refresh just before a reset is no look at the drive's health. */
	if (!slot || run.changed & bit(p))
		return;
	check_allowed(p, upcoming(p));
	if (slot_needs(p->drive->domain, slot) <= NEEDS_CONTROLLER)
		check_start(p, &p->drive->domain->slots[slot]);
}

/* A "before" that fails by itself has declined, and has drained nothing. */
void promises_check_program(bool before, const char *serial, enum ending ending)
{
	if (!run.active)
		return;
	if (before && *past.drained)
		fail(4, NULL, "'before' ran for %s while %s was owed its 'after'", serial,
		     past.drained);
	if (before && ending != ENDS_BADLY)
		snprintf(past.drained, sizeof(past.drained), "%s", serial);
	/* That of a drive which has gone is told its serial number all the same. */
	if (!before && ending == ENDS_WELL && is(serial, past.drained))
		*past.drained = '\0';
}

static bool says_of(const char *output, const struct port *p, const char *text)
{
	const char *serial = unpadded(traits(p)->serial, sizeof(traits(p)->serial));

	for (const char *line = output; (line = strstr(line, serial)); line++)
		if (memmem(line, strcspn(line, "\n"), text, strlen(text)))
			return true;
	return false;
}

static bool can_be_withdrawn(const struct port *p)
{
	if (traits(p)->refused_actions || run.changed & bit(p))
		return false;
	for (unsigned int slot = 1; slot <= MAX_SLOTS; slot++)
		if (is(in_slot(p, slot), running(p)))
			return true;
	return false;
}

static void check_withdrawn(int promise, const struct port *p, int status, const char *output)
{
	if (can_be_withdrawn(p))
		fail(promise, p, "is left with %s selected", upcoming(p));
	else if (!status || (!host.output_closed && !says_of(output, p, "still selected") &&
			     !says_of(output, p, "cannot be withdrawn") &&
			     !says_of(output, p, "next reset will run it")))
		fail(promise, p, "has %s selected, and the run does not say so", upcoming(p));
}

static void check_drive(const struct port *p, int status, const char *output)
{
	const struct section *s = &host.policy;
	bool moves = !is(upcoming(p), running(p)), named = run.scope & bit(p);

	if (is_hidden(p) || run.late & bit(p))
		return;
	if (!status && named && is_governed(p) && !is(upcoming(p), s->revision))
		fail(1, p, "will run %s and not %s, but the status is 0", upcoming(p), s->revision);
	if (moves && is_halted(upcoming(p)))
		check_withdrawn(3, p, status, output);
	if (moves && named &&
	    (is(upcoming(p), s->bad) || (is_governed(p) && is(running(p), s->revision))))
		check_withdrawn(6, p, status, output);
}

void promises_after_run(int status, const char *output)
{
	bool immediate = *host.policy.activate && !is(host.policy.activate, "next-reset");
	bool finished = run.applies && !host.signaled && !KILLED(status);

	run.active = false;
	if (status > 5 && status != 130 && status != 128 + SIGKILL && status != 128 + SIGTERM &&
	    !(status == 128 + SIGPIPE && host.output_closed))
		text_add(&broken, "the tool ended with status %d\n", status);
	read_halts(false);

	/* An activation whose end was not recorded may have been the end of the host. */
	past.suspect |= run.applies && immediate &&
			(KILLED(status) || host.disk_error || run.changed);
	/* Likewise, a withdrawal that was not recorded looks like a fallback after a reboot. */
	past.suspect |= run.withdrew && (KILLED(status) || host.disk_error);
	for_each_port(p)
		past.suspect |= traits(p)->warning & WARNING_READ_ONLY;
	if (*past.halted && !past.suspect)
		fail(5, NULL, "%sis halted for no fault of its own", past.halted);

	if (finished && *past.drained && host.after == ENDS_WELL)
		fail(4, NULL, "%s did not get its 'after'", past.drained);
	for_each_port(p)
		if (finished && p->act)
			check_drive(p, status, output);
	read_halts(true);
}

bool promises_can_predict(void)
{
	bool can = !past.suspect && !past.state_is_damaged && !host.disk_error && !host.before &&
		   !host.after;

	/* Nothing tells of these before a drive has been tried. */
	for_each_port(p)
		can &= !traits(p)->refused_actions &&
		       !(traits(p)->needs == NEEDS_POWER && traits(p)->hide_next);
	return can;
}

/* Return: whether each step that @a announces with @verb is in @b with @other. */
static bool has_steps(const char *a, const char *verb, const char *b, const char *other)
{
	for (const char *at = a; (at = strstr(at, verb)); at++) {
		const char *line = at, *rest = at + strlen(verb);
		char text[256];

		while (line > a && line[-1] != '\n')
			line--;
		snprintf(text, sizeof(text), "%.*s%s%.*s", (int)(at - line), line, other,
			 (int)strcspn(rest, "\n"), rest);
		if (strncmp(rest, "run ", strlen("run ")) && !strstr(b, text))
			return false;
	}
	return true;
}

/* Of a dry run and the two real ones after it */
void promises_check_prediction(const int status[3], const struct text output[3])
{
	if (status[0] != status[1])
		fail(7, NULL, "the dry run has status %d, and the run %d", status[0], status[1]);
	if (!has_steps(output[0].data, ": would ", output[1].data, ": will ") ||
	    !has_steps(output[1].data, ": will ", output[0].data, ": would "))
		fail(7, NULL, "the dry run has other steps than the run");
	if (run.requests)
		fail(7, NULL, "the second run sent %u requests", run.requests);
}
