// SPDX-License-Identifier: GPL-2.0
/*
 * Every state against every event. The expectations follow the table in
 * Documentation/reference/serialization.md.
 */
#include <kunit/test.h>

#include "../interlock.c"

#define NOW_MS		100000
#define NR_STATES	(2 * 2 * BIT(NVME_FW_NR_OPS) * NVME_FW_NR_SAN * 2 * 2 * 3)

struct state {
	struct nvme_fw_interlock il;
	bool holds_data;
};

/* Take the next digit of a number in mixed radix. */
static unsigned int digit(unsigned int *number, unsigned int radix)
{
	unsigned int value = *number % radix;

	*number /= radix;
	return value;
}

static void make_state(struct state *s, unsigned int n)
{
	static const u64 until[] = { 0, NOW_MS, NOW_MS + 1 };
	unsigned int op;

	memset(s, 0, sizeof(*s));
	s->il.request = digit(&n, 2);
	s->il.mixed = digit(&n, 2);
	for (op = 0; op < NVME_FW_NR_OPS; op++)
		s->il.in_flight[op] = digit(&n, 2);
	s->il.sanitize = digit(&n, NVME_FW_NR_SAN);
	s->holds_data = digit(&n, 2);
	s->il.holders = s->holds_data + digit(&n, 2);
	s->il.foreign_until_ms = until[digit(&n, 3)];
}

/* Fills in the event with this number, and changes @want to what should follow. */
typedef enum nvme_fw_verdict rule_fn(struct state *want, struct nvme_fw_input *in, unsigned int n);

static void walk(struct kunit *test, enum nvme_fw_input_type type, unsigned int events,
		 rule_fn rule)
{
	struct state got, want;
	unsigned int s, e;

	for (s = 0; s < NR_STATES; s++) {
		for (e = 0; e < events; e++) {
			struct nvme_fw_input in = { .type = type, .now_ms = NOW_MS };
			enum nvme_fw_verdict verdict;

			make_state(&got, s);
			make_state(&want, s);
			verdict = rule(&want, &in, e);
			if (nvme_fw_interlock_step(&got.il, &got.holds_data, &in) != verdict ||
			    memcmp(&got, &want, sizeof(got)))
				KUNIT_FAIL_AND_ABORT(test, "state %u, event %u", s, e);
		}
		cond_resched();
	}
}

static void drop_data(struct state *s)
{
	s->il.holders -= s->holds_data;
	s->holds_data = false;
}

static bool another_tool_updates(const struct state *s)
{
	return s->il.foreign_until_ms > NOW_MS || s->il.in_flight[NVME_FW_OP_DOWNLOAD] ||
	       s->il.in_flight[NVME_FW_OP_COMMIT];
}

static enum nvme_fw_verdict begin_rule(struct state *s, struct nvme_fw_input *in, unsigned int n)
{
	in->image = digit(&n, 2);
	in->has_data = digit(&n, 2);
	in->action = n;

	if (s->il.request)
		return NVME_FW_DENY_REQUEST;
	if (another_tool_updates(s))
		return NVME_FW_DENY_FOREIGN;
	if (s->il.in_flight[NVME_FW_OP_FORMAT])
		return NVME_FW_DENY_FORMATTING;
	if (in->has_data && in->action == 3 && !in->image)
		return NVME_FW_DENY_HOLDS_DATA;
	s->il.request = true;
	return NVME_FW_ALLOW;
}

static enum nvme_fw_verdict own_rule(struct state *s, bool starting)
{
	if (s->il.sanitize == NVME_FW_SAN_RUNNING || s->il.in_flight[NVME_FW_OP_ERASE] ||
	    (starting && s->il.in_flight[NVME_FW_OP_RECOVER]))
		return NVME_FW_DENY_SANITIZING;
	if (s->il.sanitize == NVME_FW_SAN_FAILED)
		return NVME_FW_DENY_SANITIZE_FAILED;
	if (s->il.in_flight[NVME_FW_OP_FORMAT])
		return NVME_FW_DENY_FORMATTING;
	return s->il.mixed ? NVME_FW_DENY_MIXED : NVME_FW_ALLOW;
}

static enum nvme_fw_verdict check_rule(struct state *s, struct nvme_fw_input *in, unsigned int n)
{
	return own_rule(s, true);
}

static enum nvme_fw_verdict end_rule(struct state *s, struct nvme_fw_input *in, unsigned int n)
{
	s->il.request = false;
	s->il.mixed = false;
	return NVME_FW_ALLOW;
}

static enum nvme_fw_verdict send_rule(struct state *s, struct nvme_fw_input *in, unsigned int n)
{
	bool firmware, erase, way_out;

	in->op = digit(&n, NVME_FW_NR_OPS);
	in->own = digit(&n, 2);
	in->guard = digit(&n, 2);
	/* Each value of these three by itself, then all of them together */
	in->pending = n < NVME_FW_NR_PENDING ? n : NVME_FW_PENDING_NONE;
	in->activating = n == NVME_FW_NR_PENDING;
	in->held = n == NVME_FW_NR_PENDING + 1;
	if (n == NVME_FW_NR_PENDING + 2) {
		in->pending = NVME_FW_PENDING_CONTROLLER;
		in->activating = true;
		in->held = true;
	}
	firmware = in->op == NVME_FW_OP_DOWNLOAD || in->op == NVME_FW_OP_COMMIT;
	erase = in->op == NVME_FW_OP_ERASE;
	way_out = in->op == NVME_FW_OP_RECOVER || (erase && s->il.sanitize == NVME_FW_SAN_FAILED);

	if (in->own) {
		if (own_rule(s, false))
			return own_rule(s, false);
	} else if (in->guard && !way_out) {
		if (s->il.request)
			return NVME_FW_DENY_REQUEST;
		if (!firmware && (another_tool_updates(s) || in->activating))
			return NVME_FW_DENY_FOREIGN;
		if (erase && in->pending != NVME_FW_PENDING_NONE &&
		    in->pending != NVME_FW_PENDING_UNKNOWN)
			return NVME_FW_DENY_PENDING;
	} else if (firmware && s->il.request) {
		s->il.mixed = true;
	}
	if (in->op == NVME_FW_OP_COMMIT && in->held && (in->own || in->guard))
		return NVME_FW_DENY_HELD;
	s->il.in_flight[in->op]++;
	return NVME_FW_ALLOW;
}

static const int statuses[] = {
	0, 0x10b, 0x110, 0x111, 0x112, 0x107, NVME_FW_UNANSWERED, NVME_FW_UNSENT
};

static const u8 actions[] = { 0, 1, 3, 6, 2, 7 };

static enum nvme_fw_verdict done_rule(struct state *s, struct nvme_fw_input *in, unsigned int n)
{
	unsigned int status = digit(&n, ARRAY_SIZE(statuses));
	unsigned int action;

	in->status = statuses[status];
	in->own = digit(&n, 2);
	/* Only a commit has an action. */
	in->op = n < NVME_FW_NR_OPS ? n : NVME_FW_OP_COMMIT;
	action = n < NVME_FW_NR_OPS ? 0 : n - NVME_FW_NR_OPS + 1;
	in->action = actions[action];

	s->il.in_flight[in->op]--;
	if (in->status == NVME_FW_UNSENT)
		return NVME_FW_ALLOW;
	if (in->op == NVME_FW_OP_DOWNLOAD) {
		s->il.holders += !s->holds_data;
		s->holds_data = true;
		if (!in->own)
			s->il.foreign_until_ms = NOW_MS + 30000;
	}
	if (in->op == NVME_FW_OP_COMMIT) {
		s->il.foreign_until_ms = 0;
		/* The first five statuses and the first four actions store an image. */
		if (status < 5 && action < 4)
			drop_data(s);
	}
	if (in->op == NVME_FW_OP_ERASE && !in->status)
		s->il.sanitize = NVME_FW_SAN_RUNNING;
	return NVME_FW_ALLOW;
}

static enum nvme_fw_verdict reset_rule(struct state *s, struct nvme_fw_input *in, unsigned int n)
{
	drop_data(s);
	if (!s->il.holders)
		s->il.foreign_until_ms = 0;
	return NVME_FW_ALLOW;
}

static enum nvme_fw_verdict sanitize_rule(struct state *s, struct nvme_fw_input *in, unsigned int n)
{
	in->sanitize = n;
	s->il.sanitize = n;
	return NVME_FW_ALLOW;
}

static const struct walk_param {
	const char *name;
	unsigned int events;
	rule_fn *rule;
} walks[NVME_FW_NR_INPUTS] = {
	[NVME_FW_IN_BEGIN] = { "begin", 2 * 2 * 8, begin_rule },
	[NVME_FW_IN_CHECK] = { "check", 1, check_rule },
	[NVME_FW_IN_END] = { "end", 1, end_rule },
	[NVME_FW_IN_SEND] = { "send", NVME_FW_NR_OPS * 2 * 2 * (NVME_FW_NR_PENDING + 3),
			      send_rule },
	[NVME_FW_IN_DONE] = { "done", ARRAY_SIZE(statuses) * 2 *
				      (NVME_FW_NR_OPS + ARRAY_SIZE(actions) - 1), done_rule },
	[NVME_FW_IN_RESET] = { "reset", 1, reset_rule },
	[NVME_FW_IN_SANITIZE] = { "sanitize", NVME_FW_NR_SAN, sanitize_rule },
};

KUNIT_ARRAY_PARAM_DESC(walks, walks, name);

static void every_state(struct kunit *test)
{
	const struct walk_param *param = test->param_value;

	KUNIT_ASSERT_NOT_NULL(test, param->rule);
	walk(test, param - walks, param->events, param->rule);
}

static struct kunit_case interlock_cases[] = {
	KUNIT_CASE_PARAM_ATTR(every_state, walks_gen_params, { .speed = KUNIT_SPEED_SLOW }),
	{ }
};

static struct kunit_suite interlock_suite = {
	.name = "nvme-fw-interlock",
	.test_cases = interlock_cases,
};

kunit_test_suite(interlock_suite);
