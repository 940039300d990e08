/* SPDX-License-Identifier: GPL-2.0 */
/*
 * apply goes round these files, once for each request:
 *
 *   observe.c	what the drive and the host are like now
 *   decide.c	what follows from that, the policy and the state; start reading here
 *   run.c	the phases of a job, with the state saved ahead of each request
 *   send.c	one request, and what the drive then shows
 *   explain.c	each reason's compliance, exit status and text
 *
 * schedule.c says whose turn it is, and programs.c runs "before" and "after". verify.c holds
 * drives against baseline.c's notes after a reset that was not ours. list and metrics stop at
 * the first decision, and a dry run acts on a copy of the host.
 */
#ifndef NVMEFWCTL_ROLLOUT_H
#define NVMEFWCTL_ROLLOUT_H

#include "drive/find.h"
#include "rollout/record.h"

/* nvmefwctl(8) defines these. */
enum compliance { COMPLIANT, STAGED, DUE, BUSY, HELD, FAILED, UNMANAGED };

/**
 * struct status - where a drive stands, for people and programs
 * @compliance: the word
 * @text: the same in a sentence, to be freed
 * @rc: the exit code for it
 * @gate: the word of the gate that holds it back, or NULL
 * @retry: the obstacle may pass by itself, with no event to say so
 * @hold: it is held by the policy, and not by a halt or a gate
 */
struct status {
	enum compliance compliance;
	char *text;
	enum rc rc;
	const char *gate;
	bool retry, hold;
};

/**
 * struct plan - one drive of a run
 * @seen: the drive, as of the last observe()
 * @decision: from that
 * @job: its present job, or its last
 * @status: what was last said of it
 * @rule: the section that @status is about, or NULL
 * @changed: this run has changed it, may have, or would
 * @turned_away: its turn has come in vain. Only a turn reads the gates, so it gets no other.
 */
struct plan {
	struct snapshot seen;
	struct decision decision;
	struct job job;
	struct status status;
	const struct rule *rule;
	bool changed, turned_away;
};

/**
 * struct host - all that a run knows
 * @mode: see &enum mode
 * @queued: the drives of the run are those that udev has got to, and no operator's choice
 * @policy: all sections
 * @state: the records
 * @drives: all controllers. They do not move once they have been read.
 * @named: how many of them, from the first, the run is about
 * @images: those loaded so far
 * @plans: one for each set of slots that the run is about. They do not move either.
 * @count: their number
 */
struct host {
	enum mode mode;
	bool queued;
	struct policy policy;
	struct state state;
	struct drive_list drives;
	size_t named;
	struct image *images;
	struct plan *plans;
	size_t count;
};

#define HOST_INIT(...) { .state = STATE_CLOSED, __VA_ARGS__ }

#define for_each_plan(p, h) \
	for (struct plan *(p) = (h)->plans; (p) < (h)->plans + (h)->count; (p)++)

/* Which drives of the baseline are looked at. At boot they come up one by one. */
enum scrutiny {
	VERIFY_ACTIVATED,	/* those that have come to run what was staged */
	VERIFY_ALL,		/* one that is absent is lost */
	VERIFY_ALL_AND_KEEP,	/* and then all drives are noted */
};

/**
 * struct losses - what verify_drives() has found
 * @list: as "lost" in verify --json
 * @halts: a revision has been halted for one of them
 * @late: one of them is only absent, and may yet come
 */
struct losses {
	struct json_object *list;
	bool halts, late;
};

/* observe.c */
enum rc observe_files(struct host *h, const char *policy, const char *state, bool always_lock);
enum rc observe_drives(struct host *h, char *const *devices, const struct strings *queued);
void observe_again(struct host *h, const struct drive *d, bool in_job);
void observe_gates(const struct host *h, struct snapshot *s);
void observe(struct host *h, struct plan *p);
bool host_has_named(const struct host *h, const struct drive *d);
void plan_free(struct plan *p);
void host_free(struct host *h);

/* query.c */
void query_plans(struct host *h);
enum rc query_host(struct host *h, const char *policy, const char *state, char *const *devices);
const char *plan_revision(const struct plan *p);

/* run.c */
enum rc run_plans(struct host *h, const char *retry);

/* schedule.c */
size_t schedule_batch(const struct host *h, struct plan **batch);
bool schedule_is_new_image(const struct host *h, const struct plan *p);
bool schedule_has_rival(const struct host *h, const struct plan *p);
const struct drive *schedule_better_canary(struct host *h, const struct plan *p);

/* send.c */
void send_request(void *job);
void send_pretend(struct job *job);

/* programs.c. Each problem is to be freed, and NULL if there is none. */
bool programs_any(const struct decision *decision);
char *programs_before(struct host *h, const struct plan *p);
char *programs_after(struct host *h, enum result result);

/* explain.c. Each text is to be freed. */
const char *compliance_word(enum compliance compliance);
struct status explain(const struct host *h, const struct plan *p);
struct status explain_outcome(const struct job *job);
char *explain_gate(const struct snapshot *s, enum gate g, const struct image *image);
char *explain_halt(const struct record *r, const char *revision);
char *explain_wrong_image(const struct record *r, const struct image *image);
char *explain_missing(const struct record *r, const char *now);
char *explain_clear(const char *before, const char *serial);

/* report.c */
void report(const struct drive *d, void (*print)(const char *fmt, ...), const char *text);
enum rc report_losses(const struct losses *losses);
void report_flags(const struct policy *policy, const struct drive *d, bool health);
void report_gates(struct drive *d);
enum rc report_reboot_required(void);
void report_status(struct host *h, const struct plan *p);
void report_missing(struct host *h, const struct plan *p);
char *report_start(const struct host *h, const struct plan *p, int attempt);
void report_end(const struct plan *p);
void report_unwanted(const struct drive *d, const struct rule *rule);

/* missing.c. Each reason is to be freed, and NULL where there is none. */
const struct rule *record_wanted_by(struct host *h, const struct record *r);
const struct drive *record_drive(const struct host *h, const struct record *r);
char *record_why_missing(struct host *h, const struct record *r);
char *record_other_driver(struct host *h, const struct record *r);
char *record_why_held_back(struct host *h, const struct record *r);
bool records_show_recall(struct host *h);

/* baseline.c */
const char *this_boot(void);
struct namespaces namespaces_of(const struct drive *d);
bool baseline_is_awaited(const struct baseline *b);
bool baseline_had_its_reboot(const struct baseline *b);
bool baseline_has_namespaces_of(const struct baseline *b, const struct drive *d);
void baseline_add(struct baselines *list, const struct host *h, const struct drive *d,
		  const char *revision, const struct baseline *old);
void baseline_note(struct host *h, const struct drive *d, const char *revision,
		   struct baseline *replaced);
void baseline_restore(struct state *state, const struct drive *d, struct baseline *replaced);
void baseline_recall_reset(const struct state *state, struct drive *d);
bool baseline_awaits_reboot(const struct state *state, const struct drive *d);

/* verify.c */
struct losses verify_drives(struct host *h, enum scrutiny scrutiny);

/* takeover.c */
enum rc takeover_read(struct state *state);
void takeover_finish(const struct state *state);

/* queue.c */
enum rc queue_take(const char *dir, bool dry_run, struct strings *names);
enum rc queue_add(const char *dir, const char *name);
bool queue_is_masked(void);

#endif
