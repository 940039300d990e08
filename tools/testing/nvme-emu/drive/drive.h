/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The drive model. A drive is one controller, on a PCIe function or a TCP port.
 * It belongs to a subsystem (traits, namespace, sanitize, command log) and,
 * within that, to a domain (firmware slots).
 */
#ifndef EMU_DRIVE_H
#define EMU_DRIVE_H

#include "drive/fabric.h"
#include "lib/loop.h"
#include "lib/text.h"

#define MAX_DOMAINS	4
#define MAX_QUEUE_SIZE	1024
#define MAX_EVENT_REQUESTS 4
#define MAX_IMAGE_BYTES	(256 * MIB)
#define BOOT_BYTES	(16 * MIB)
#define NAMESPACE_BYTES	(64 * MIB)
#define BLOCK_SHIFT	9
#define OCP_UUID_INDEX	2
#define MANUAL		UINT32_MAX	/* as a duration: until a control command ends it */
#define AUTO		UINT32_MAX	/* as an override: none */

/* What activating an image takes. */
enum needs {
	NEEDS_NONE,
	NEEDS_CONTROLLER,
	NEEDS_CONVENTIONAL,
	NEEDS_SUBSYSTEM,
	NEEDS_POWER,
	NEEDS_TIME,
};

/* What becomes of an image. */
enum outcome {
	OUTCOME_OK,
	OUTCOME_INVALID,
	OUTCOME_PROHIBITED,
	OUTCOME_REVERT,
	OUTCOME_IGNORE,
	OUTCOME_NEVER,
	OUTCOME_FATAL,
	OUTCOME_BRICK,
	OUTCOME_NEW_ID,
	OUTCOME_READ_ONLY,
};

enum overlap { OVERLAP_RESTART, OVERLAP_MERGE, OVERLAP_REFUSE };
enum pause_commands { PAUSE_SERVE, PAUSE_FAIL, PAUSE_HOLD };
enum ocp { OCP_NONE, OCP_PLAIN, OCP_LISTED, OCP_FOREIGN };
enum lie { LIE_ALL, LIE_IDENTIFY, LIE_SLOTS, LIE_SANITIZE, LIE_RESULT };

/* Documentation/development/emulator.md describes each; control/traits.c has the defaults. */
struct traits {
	char serial[20];
	char model[40];
	char slot_suffix[REVISION_BYTES];
	char lowest_revision[REVISION_BYTES];
	char any_image[REVISION_BYTES];
	uint32_t subvendor, subdevice, pci_revision;
	uint32_t event_log, event_context, ocp, security_version;
	uint32_t vendor, device, version, type, mdts, events, cold_boot;
	uint32_t effects, download_effects, commit_effects;
	uint32_t firmware, slots, read_only, no_reset, mtfa, fwug, mud, mud_value;
	uint32_t virtual_ports, new_ids, namespace;
	uint32_t warning, warning_after, blank_health, used;
	uint32_t nssrs, mptfawr, lockdown, refused_actions;
	uint32_t afi, hide_next, sticky_next, late_slot, protect_active, needs, outcome;
	uint32_t min_piece, whole_pieces, overlap, keeps_download, piece_ms, commit_ms, deaf;
	uint32_t notice, pause_ms, pause_commands, pause_status, commit_waits;
	uint32_t boot, boot_locked;
	uint32_t sanicap, sanitize_ns, sanitize_ms, sanitize_progress;
	uint32_t sanitize_lag_ms, sanitize_fails, sanitize_checks;
	uint32_t lie, lie_in;
};

struct image {
	char revision[REVISION_BYTES];	/* all zeroes: no image */
	uint32_t needs;
	uint32_t outcome;
	uint8_t *data;
	size_t size;
};

struct download {
	uint8_t *data;
	size_t size;		/* the end of the furthest piece */
	size_t room;
	uint64_t *received;	/* a bit for each dword */
	size_t received_bytes;
	uint32_t senders;	/* a bit for each drive */
	bool restarted;
	bool out_of_order;
	bool committed;
};

struct domain {
	struct subsystem *subsys;
	struct image slots[MAX_SLOTS + 1];	/* by number; 0 stays empty */
	struct image boot[2];
	struct download download;
	char running[REVISION_BYTES];
	uint32_t active;
	uint32_t next;
	uint32_t boot_active;
	uint32_t loads;		/* images that it has started */
	bool overwritten;	/* the active slot no longer holds what runs */
	bool paused;
	bool pause_torn;
	bool dead;		/* an image has killed it */
	struct timer death;
	struct timer pause;
	struct timer wake;	/* for the commands that a deaf drive sat on */
};

enum sanitize_state { SANITIZE_IDLE, SANITIZE_RUNNING, SANITIZE_FAILED, SANITIZE_VERIFYING };

struct sanitize {
	enum sanitize_state state;
	uint8_t log_status;
	uint32_t cdw10;
	uint32_t pattern;
	uint64_t started_us;
	struct timer timer;
	struct timer lag;	/* runs while an accepted command has yet to start one */
	struct command accepted;
};

enum entry_kind { ENTRY_PENDING, ENTRY_DONE, ENTRY_DROPPED, ENTRY_RESET, ENTRY_NOTE };

struct log_entry {
	enum entry_kind kind;
	uint8_t drive;
	uint16_t status;
	union {
		struct command cmd;
		const char *what;	/* ENTRY_RESET and ENTRY_NOTE */
	};
};

struct cmdlog {
	struct log_entry *entries;
	size_t count;
	size_t room;
	uint64_t first;		/* the sequence number of entries[0] */
	bool overflowed;
};

struct history {
	uint8_t events[PAGE_BYTES - 512];	/* as in log 0Dh */
	size_t bytes;
	uint32_t count;
	uint16_t generation;
	uint8_t entries[20 * 64];		/* as in log C2h */
	uint32_t activations;
	uint8_t action;				/* of the last commit */
	uint32_t clock;
};

struct subsystem {
	unsigned int id;
	uint32_t members;	/* a bit for each drive */
	struct traits traits;
	struct domain domains[MAX_DOMAINS];
	struct sanitize sanitize;
	struct cmdlog log;
	struct history history;
	uint8_t patch[PAGE_BYTES];	/* more bits for Identify Controller */
	uint8_t *media;
	uint32_t unsupported;
	uint8_t id_changes;	/* of the namespace, by new firmware */
	uint64_t lies_told;
};

struct queue {
	uint64_t base;
	uint32_t size;		/* 0: no such queue */
	uint32_t head;
	uint32_t tail;
	uint16_t cqid;		/* submission queues only */
	uint32_t owed;		/* from here on, completion queues only */
	bool phase;
	bool interrupts;
};

enum fault_action { FAULT_NONE, FAULT_FAIL, FAULT_HOLD, FAULT_VANISH, FAULT_RESTART };

/* What a fault does to a command that it hits. */
struct strike {
	enum fault_action action;
	bool after;		/* the command takes effect first */
	uint16_t status;
	uint32_t hold_ms;
};

#define MAX_FILTER_FIELDS 6

/* Selects log entries, and the commands that a fault hits. */
struct filter {
	char names[128];
	char fields[MAX_FILTER_FIELDS][32];
	unsigned int field_count;
};

struct fault {
	TAILQ_ENTRY(fault) link;
	struct filter filter;
	uint32_t skip;
	uint32_t times;		/* 0: without end */
	struct strike strike;
};

/* Why a command has not completed yet. */
enum wait { WAIT_NONE, WAIT_FLASH, WAIT_FAULT, WAIT_DEAF, WAIT_PAUSE, WAIT_ACTIVATION, WAIT_EVENT };

struct request {
	TAILQ_ENTRY(request) link;
	struct drive *drive;
	struct command cmd;
	struct payload payload;		/* on a fabric */
	uint16_t qid;
	bool torn;
	uint64_t sequence;
	struct strike strike;
	enum wait wait;
	struct timer timer;
	uint16_t status;
	uint32_t result;
};

enum event { EVENT_LOAD_ERROR, EVENT_ACTIVATION, EVENT_SANITIZE, EVENT_COUNT };

TAILQ_HEAD(request_list, request);
TAILQ_HEAD(fault_list, fault);

struct drive {
	unsigned int index;
	struct subsystem *subsys;
	struct domain *domain;
	bool fabric;
	bool plugged;
	bool used;		/* a host has enabled it since it left the factory */
	uint32_t torn;		/* commits that a reset, shutdown or removal of it cut into */
	uint32_t may_tear;	/* how many tests have allowed that */
	uint32_t glitch_ms;	/* of one that has yet to begin */
	uint64_t glitch_until_us;
	bool glitch_in_config;

	uint32_t cc, csts, aqa;
	uint32_t asq[2], acq[2];
	uint32_t features[FEATURE_COUNT];
	struct queue sq[MAX_QUEUES];
	struct queue cq[MAX_QUEUES];
	bool fetching;
	bool interrupt_due;

	uint32_t events_raised;		/* a bit for each event not yet reported */
	uint32_t events_masked;		/* reported, and its log not yet read */
	struct request_list requests;
	struct fault_list faults;
};

/* drive.c */
extern unsigned int drive_count;
extern const char *const reset_names[];
void drives_create(unsigned int count, const struct traits *defaults);
void drive_factory(struct drive *drive);
void drive_join(struct drive *drive, struct subsystem *subsys);
struct drive *drive_next(const struct subsystem *subsys, const struct drive *prev);
void drive_reset(struct drive *drive, enum reset kind);
void drive_plug(struct drive *drive);
void drive_unplug(struct drive *drive);
void drive_vanish(struct drive *drive);
void drive_restart(struct drive *drive);

/* harm.c */
extern struct text harm_unasked;
void harm_port(struct drive *drive, struct drive *port, const char *cause);
void harm_domain(struct drive *drive, struct domain *domain, const char *cause);
void harm_all(void);

/* regs.c */
void regs_clear(struct drive *drive);
void regs_fail(struct drive *drive);
bool regs_enabled(const struct drive *drive);

/* queue.c */
void queue_start_admin(struct drive *drive);
void queue_doorbell(struct drive *drive, unsigned int doorbell, uint32_t value);
void queue_complete(struct drive *drive, uint16_t qid, uint16_t id, uint16_t status,
		    uint32_t result);
uint16_t queue_create(struct request *req);
uint16_t queue_delete(struct request *req);

/* dma.c */
uint16_t dma_check(const struct drive *drive, uint64_t len);
uint16_t dma_from_host(struct request *req, void *data, size_t len);
uint16_t dma_to_host(struct request *req, void *data, size_t len);

/* request.c */
void request_submit(struct drive *drive, uint16_t qid, const struct command *cmd,
		    struct payload payload);
bool request_flashes(const struct request *req);
void request_complete(struct request *req);
struct request *request_find(struct drive *drive, enum wait wait);
void request_release(struct request *req);
void requests_resume(struct drive *drive);
void requests_drop(struct drive *drive);
void requests_drop_queue(struct drive *drive, uint16_t qid);

/* admin.c */
const char *admin_name(uint8_t opcode);
bool admin_supported(const struct drive *drive, uint8_t opcode);
uint16_t admin_unsupported(struct request *req, uint16_t status);
uint16_t admin_execute(struct request *req);

/* identify.c */
uint16_t identify(struct request *req);

/* logpage.c */
uint16_t get_log_page(struct request *req);

/* history.c */
void history_commit(struct domain *domain, const struct command *cmd, const char *old,
		    uint16_t status);
void history_reset(struct domain *domain, uint8_t activation);
void history_activation(struct domain *domain, unsigned int slot, bool failed);
uint16_t history_context(struct subsystem *subsys, unsigned int action);
void history_event_log(const struct subsystem *subsys, uint8_t *page);
void history_ocp_log(const struct subsystem *subsys, uint8_t *page);
void history_ocp_smart_log(const struct traits *traits, uint8_t *page);
void history_uuid_list(uint8_t *page);

/* event.c */
extern const char *const event_names[];
void event_raise(struct drive *drive, enum event event);
void events_deliver(struct drive *drive);
void events_acknowledge(struct drive *drive, uint8_t log_id);
void events_reset(struct drive *drive);

/* image.c */
extern const char *const needs_names[];
extern const char *const outcome_names[];
bool image_parse(struct image *image, const uint8_t *data, size_t size);
bool image_present(const struct image *image);
void image_clear(struct image *image);
uint32_t image_cksum(const uint8_t *data, size_t size);

/* download.c */
uint16_t download_piece(struct request *req);
bool download_whole(const struct download *download);
void download_discard(struct download *download);

/* commit.c */
uint16_t commit(struct request *req);
uint32_t boot_info(const struct domain *domain);

/* activate.c */
enum needs slot_needs(const struct domain *domain, unsigned int slot);
enum outcome image_outcome(const struct domain *domain, const struct image *image);
unsigned int activation_pending(const struct domain *domain);
uint16_t activation_status(const struct domain *domain, unsigned int slot);
void activation_kill(struct domain *domain);
void activation_start(struct domain *domain);
void activation_resume(struct domain *domain);
void activation_at_reset(struct domain *domain, enum reset kind);

/* sanitize.c */
extern const char *const sanitize_names[];
uint16_t sanitize_command(struct request *req);
uint16_t sanitize_restriction(const struct subsystem *subsys);
void sanitize_start_out_of_band(struct subsystem *subsys);
void sanitize_end(struct subsystem *subsys, bool failed);
void sanitize_log(const struct subsystem *subsys, uint8_t *page);

/* media.c */
uint16_t media_execute(struct request *req);
uint16_t media_format(struct request *req);
void media_erase(struct subsystem *subsys, uint32_t pattern);

/* lie.c */
void lie_identify(const struct subsystem *subsys, uint8_t *page);
void lie_log(struct subsystem *subsys, uint8_t log_id, uint8_t *page);
void lie_result(struct request *req);

/* cmdlog.c */
uint64_t cmdlog_command(struct drive *drive, const struct command *cmd);
void cmdlog_note(struct drive *drive, enum entry_kind kind, const char *what);
void cmdlog_end(const struct request *req, enum entry_kind kind);
void cmdlog_clear(struct cmdlog *log);

/* filter.c */
#define ENTRY_TEXT_BYTES 128
const char *entry_name(const struct log_entry *entry);
void entry_fields(const struct log_entry *entry, char *text);
int filter_add(struct filter *filter, const char *word, struct text *reply);
bool filter_matches(const struct filter *filter, const struct log_entry *entry);

/* fault.c */
void fault_add(struct drive *drive, const struct fault *fault);
struct strike fault_strike(struct drive *drive, const struct command *cmd);
void faults_clear(struct drive *drive);

#endif
