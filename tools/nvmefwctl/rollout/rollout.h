/* SPDX-License-Identifier: GPL-2.0 */
/*
 * A run goes through these files in turn:
 *
 *   read.c	the policy, the state and the drives, each once
 *   verify.c	whether the drives have come through their reset
 *   plan.c	where each drive stands, and the job that it needs
 *   act.c	which jobs go when; job.c carries out one
 *   gate.c	whether drive and host are fit for a job, and the programs around it
 *   record.c	what the state says of earlier attempts, and gets of new ones
 *   report.c	all that in sentences
 *
 * list and metrics stop after the plan. A dry run acts on a copy of the host.
 */
#ifndef NVMEFWCTL_ROLLOUT_H
#define NVMEFWCTL_ROLLOUT_H

#include "drive/find.h"
#include "drive/request.h"
#include "policy/policy.h"
#include "rollout/state.h"

/* nvmefwctl(8) defines these. */
enum compliance { COMPLIANT, STAGED, DUE, BUSY, HELD, FAILED, UNMANAGED };

/**
 * struct job - one attempt to bring a drive to its policy
 * @drive: the drive
 * @rule: the section that governs it
 * @image: what to download, or NULL if @slot holds the revision already
 * @slot: the slot to use
 * @activate: how to get the drive to run it
 * @selected: @slot is selected already, and only the reset is left
 * @recall: the drive runs the revision, and the job is to keep it so at the next reset
 * @taken: it has been started or refused
 * @trial: it is the first on this host for the image
 * @goes_first: and others wait for that
 * @owes_after: the section's "after" is yet to run
 * @old_warning: the drive's Critical Warning before it
 * @old_attempts: what its record had before it, in case it comes to nothing
 * @old_sha256: likewise
 * @reached: a command or a reset has reached the drive
 * @changed: the drive has taken one, or may have
 * @stored: the drive has accepted the image
 * @verified: @slot then showed the revision
 * @needs_image: the drive has refused to select the slot, and may take the image there
 * @fallback: what it did because the drive refused a commit action, or NULL
 * @outcome: how it ended
 */
struct job {
	struct drive *drive;
	const struct rule *rule;
	const struct image *image;
	int slot;
	enum activation activate;
	bool selected, recall;
	bool taken, trial, goes_first, owes_after;
	int old_warning, old_attempts;
	char *old_sha256;
	bool reached, changed, stored, verified;
	bool needs_image;
	const char *fallback;
	struct outcome outcome;
};

/**
 * struct plan - where one drive stands, and what it needs
 * @drive: the controller through which it is reached
 * @rule: the section that governs it, or NULL
 * @compliance: the word
 * @reason: the same in a sentence
 * @rc: the exit code of a run that can do nothing about it
 * @gate: the word of the gate that holds it back, or NULL
 * @hold: it is held by the policy, and not by a halt or a gate
 * @retry: the obstacle may pass by itself, with no event to say so
 * @updating: a request or another run is at work on it
 * @changed: this run has changed it, may have, or would
 * @has_job: @job is yet to be done. Whether the records allow that is asked when its turn comes.
 * @job: its next step
 */
struct plan {
	struct drive *drive;
	const struct rule *rule;
	enum compliance compliance;
	char *reason;
	enum rc rc;
	const char *gate;
	bool hold, retry, updating, changed, has_job;
	struct job job;
};

/**
 * struct host - all that a run knows
 * @glance: no drive gets a command, so a job is not one to run, and may lack its image
 * @dry_run: nothing is changed, and no lock is taken
 * @queued: the drives of the run are those that udev has got to, and no operator's choice
 * @verifying: the drives have had their time, so one that is absent is lost
 * @policy: all sections
 * @state: the records
 * @state_failed: they cannot be used, and there are none
 * @unsaved: they have changed outside an attempt
 * @drives: all controllers. They do not move once they have been read.
 * @named: how many of them, from the first, the run is about
 * @lost: the noted drives that were found harmed, as in verify --json; or NULL
 * @late: one of those is only absent
 * @images: those loaded so far
 * @stays: the sections made up for drives that are to lose a bad revision, and stay as they are
 * @stay_count: their number
 * @plans: one for each set of slots that the run is about
 * @count: their number
 */
struct host {
	bool glance, dry_run, queued, verifying;
	struct policy policy;
	struct state state;
	bool state_failed, unsaved;
	struct drive_list drives;
	size_t named;
	struct json_object *lost;
	bool late;
	struct image *images;
	struct rule **stays;
	size_t stay_count;
	struct plan *plans;
	size_t count;
};

#define HOST_INIT(...) { .state = STATE_CLOSED, __VA_ARGS__ }

#define for_each_plan(p, h) \
	for (struct plan *(p) = (h)->plans; (p) < (h)->plans + (h)->count; (p)++)

/* read.c */
void read_policy_and_state(struct host *h, const char *policy, const char *state);
enum rc read_drives(struct host *h, char *const *devices, const struct strings *queued);
void read_again(struct host *h, const struct drive *d);
bool host_has_named(const struct host *h, const struct drive *d);
int host_live_ports(const struct host *h, const struct drive *d);
void host_free(struct host *h);

/* verify.c */
void verify_drives(struct host *h, bool keep);
void verify_note(struct host *h, const struct drive *d, const char *revision);
bool verify_awaits_reboot(const struct host *h, const struct drive *d);
void verify_forget(struct state *state, const char *serial, const struct drive *d);
void verify_replace_baseline(struct host *h, struct json_object *baseline);
struct json_object *verify_rebooted(const struct host *h);
struct json_object *verify_namespaces(const struct drive *d);

/* takeover.c */
enum rc takeover_read(struct host *h);
void takeover_finish(const struct host *h);

/* plan.c */
void plan_host(struct host *h);
enum rc plan_at_a_glance(struct host *h, const char *policy, const char *state,
			 char *const *devices);
struct plan plan_drive(struct host *h, struct drive *d);
void plan_download(struct host *h, struct plan *p);
void plan_set(struct plan *p, enum compliance word, char *reason);
void plan_refuse(struct host *h, struct plan *p, char *why);
void plan_note_failed_sanitize(struct plan *p);
const char *plan_revision(const struct plan *p);
const char *compliance_word(enum compliance compliance);

/* act.c */
enum rc act(struct host *h, const char *retry);

/* gate.c */
void gate_warn(const struct drive *d);
bool gate_holds(const struct host *h, struct plan *p);
bool gate_has_program(const struct job *job);
bool gate_before(const struct host *h, struct plan *p);
void gate_check_health(struct job *job);
bool gate_after(struct plan *p, enum result result);

/* job.c */
bool job_is_immediate(const struct job *job);
bool job_is_attempt(const struct job *job);
bool job_same_firmware(const struct job *a, const struct job *b);
bool job_halts(const struct job *job);
void job_run(struct job *job);
void job_pretend(struct job *job);

/* record.c. Each reason is to be freed, and NULL where there is none. */
bool record_is_under_way(const struct record *r);
bool record_halts(const struct record *r);
bool record_has_failed(const struct record *r);
bool record_awaits_reset(const struct record *r);
bool record_is_unfinished(const struct record *r);
bool record_fell_back(const struct record *r, const struct drive *d);
const char *record_wrong_image(const struct record *r);
const char *record_stored_image(const struct record *r);
bool record_is_a_step(const struct host *h, const struct record *r, const struct drive *d);
const struct rule *record_wanted_by(struct host *h, const struct record *r);
const struct drive *record_drive(const struct host *h, const struct record *r);
char *record_why_fell_back(const struct record *r);
char *record_why_missing(struct host *h, const struct record *r);
char *record_other_driver(struct host *h, const struct record *r);
char *record_why_held_back(struct host *h, const struct record *r);
char *record_why_halted(const struct record *r, const char *revision);
char *records_halt(const struct host *h, const char *revision, const struct image *image);
char *records_refusal(const struct host *h, const struct job *job);
bool records_show_recall(struct host *h);
bool records_prove(const struct host *h, const struct job *job);
const struct record *record_of_job(const struct host *h, const struct job *job);
void record_running(struct host *h, const struct drive *d);
void record_policy(struct host *h, const struct drive *d, const struct rule *rule);
int record_start(struct host *h, struct job *job);
void record_end(struct host *h, struct job *job);

/* report.c */
void report(const struct drive *d, void (*print)(const char *fmt, ...), const char *text);
enum rc report_losses(const struct host *h);
void report_flags(const struct policy *policy, const struct drive *d, bool health);
enum rc report_reboot_required(void);
void report_plan(struct host *h, const struct plan *p);
char *report_start(const struct job *job, bool dry_run, int attempt);
void report_security(const struct host *h, const struct job *job);
enum rc report_end(struct plan *p);
void report_unwanted(const struct drive *d, const struct rule *rule);

/* queue.c */
enum rc queue_take(const char *dir, bool dry_run, struct strings *names);
enum rc queue_add(const char *dir, const char *name);
bool queue_is_masked(void);

#endif
