// SPDX-License-Identifier: GPL-2.0
/*
 * Feed bytes to the policy, state, package and log readers, and check what they make of them.
 *
 * Usage: test-fuzz SEED ROUNDS FILE...
 *
 * That runs each FILE and then seeded mutations of them. With -DLIBFUZZER,
 * libFuzzer brings main() instead.
 */

#undef NDEBUG
#include <assert.h>
#include <fcntl.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "drive/history.h"
#include "drive/image.h"
#include "fuzz.h"
#include "lib/text.h"
#include "policy/explain.h"
#include "policy/review.h"
#include "rollout/state.h"

#define MAX_INPUT (128 * 1024)

static unsigned long good_rules, good_states, good_events;

static void check_list(const struct strings *list)
{
	for (size_t i = 0; i < list->count; i++)
		assert(*list->at[i] && text_is_ascii(list->at[i]));
}

static void check_rule(const struct rule *rule)
{
	assert(rule->models.count);
	assert(rule->hold || (rule->revision && rule->image) ||
	       (rule->bad.count && !rule->revision && !rule->image));
	assert(rule->ignore < 1 << GATES && rule->time_limit > 0);
	assert(!rule->revision || (*rule->revision && strlen(rule->revision) < REVISION_SIZE));
	assert(!rule->image || *rule->image);
	assert(rule->activate < ACTIVATIONS);
	assert(!rule->sha256 || strspn(rule->sha256, "0123456789abcdef") == SHA256_HEX_LEN);
	assert(rule->slot >= 0 && rule->slot <= MAX_SLOTS);
	/* An empty list would allow any drive. */
	assert(!rule->serial_whole == !rule->serials.count);
	check_list(&rule->serials);
	check_list(&rule->from);
	check_list(&rule->models);
	check_list(&rule->bad);
	good_rules++;
}

static void try_policy(const char *data, size_t len)
{
	struct drive d = { .model = "Example SSD 7450", .serial = "S123", .running = "E2MU110" };
	struct policy policy = {};
	bool broken = false;
	struct verdict v;

	policy_parse(&policy, "f", data, len);
	for (size_t i = 0; i < policy.count; i++) {
		broken |= policy.rules[i].broken;
		if (!policy.rules[i].broken)
			check_rule(&policy.rules[i]);
	}
	/* No silent refusal, and no error that holds nothing back. */
	assert(broken == !!policy.errors.count);

	for (size_t i = 0; i < policy.errors.count; i++) {
		char *line = text_printable(policy.errors.at[i]);

		assert(!strncmp(line, "f:", 2) && atoi(line + 2) > 0);
		assert(!strpbrk(line, "\n\r\033"));
		free(line);
	}
	v = match_drive(&policy, &d, d.running);
	if (v.match == MATCH_RULE)
		assert(!v.rule->broken && !v.rule->hold);
	else
		free(explain_verdict(&policy, &d, &v));
	policy_review(&policy);
	policy_free(&policy);
}

/* Whatever is accepted must come through a save and a load unchanged. */
static void try_state(const char *data, size_t len)
{
	struct state first = STATE_CLOSED, second = first;
	char *text = memcpy(must(calloc(len + 1, 1)), data, len);
	char *problem = state_parse(&first, text, len);

	if (problem) {
		assert(!first.count);
	} else {
		char *saved = state_format(&first), *again;

		assert(!state_parse(&second, saved, strlen(saved)));
		again = state_format(&second);
		assert(first.count == second.count && !strcmp(saved, again));
		for (size_t i = 0; i < first.count; i++)
			assert(first.records[i].attempts >= 0);
		free(saved);
		free(again);
		good_states++;
	}
	free(problem);
	free(text);
	state_close(&first);
	state_close(&second);
}

static void check_history(struct history *h)
{
	for (size_t i = 0; i < h->count; i++)
		assert(text_is_ascii(h->events[i].from) && text_is_ascii(h->events[i].to));
	good_events += h->log == 0x0d ? h->count : 0;
	free(h->events);
	*h = (struct history){};
}

/* OCP's logs get their GUIDs, which no mutation would hit upon. */
static void try_logs(const uint8_t *data, size_t len)
{
	static const uint64_t history_guid[] = { 0xa3f6dab4769a796d, 0xd11cf3ac8ab24de2 };
	static const uint64_t smart_guid[] = { 0xa4f2bfea2810afc5, 0xafd514c97c6f4f9c };
	uint8_t page[OCP_HISTORY_BYTES] = {};
	struct history h = {};
	struct security s;

	history_parse_events(&h, data, len);
	check_history(&h);

	memcpy(page, data, len < sizeof(page) ? len : sizeof(page));
	for (size_t i = 0; i < 16; i++) {
		page[OCP_HISTORY_BYTES - 16 + i] = history_guid[i / 8] >> i % 8 * 8;
		page[OCP_SMART_BYTES - 16 + i] = smart_guid[i / 8] >> i % 8 * 8;
	}
	assert(history_parse_ocp(&h, page) && h.count <= 20);
	check_history(&h);
	assert(security_parse(&s, page) && text_is_ascii(s.lowest));
}

int fuzz_one(const uint8_t *data, size_t len)
{
	try_policy((const char *)data, len);
	try_state((const char *)data, len);
	try_logs(data, len);
	fuzz_package(data, len);
	return 0;
}

#ifndef LIBFUZZER
struct sample {
	char *data;
	size_t len;
};

static size_t pick(size_t below)
{
	return below ? random() % below : 0;
}

static size_t insert(char *buf, size_t len, const char *what, size_t count)
{
	size_t at = pick(len + 1);

	if (len + count > MAX_INPUT)
		return len;
	memmove(buf + at + count, buf + at, len - at);
	memcpy(buf + at, what, count);
	return len + count;
}

static size_t mutate(char *buf, size_t len, const struct sample *other)
{
	static const char *const tokens[] = {
		"[", "]", "=", ":", "\"", "'", "\\", "\\x", "\\u0000", "\\ud800", " #", " ;", "\n",
		"\r", ",", "{", "}", "-", "null", "99999999999999999999", "1e9", "\xff\xfe",
		"\xfe\xff", "\xef\xbb\xbf", "\xc2\xa0", "\xe2\x80\x9c", "\033", ";", "*", "?",
	};
	const char *token = tokens[pick(ARRAY_SIZE(tokens))];
	size_t at = pick(len), count = pick(len - at), from = pick(other->len);

	switch (pick(5)) {
	case 0:
		buf[at] = pick(256);
		return len;
	case 1:
		count %= 32;
		memmove(buf + at, buf + at + count, len - at - count);
		return len - count;
	case 2:
		return insert(buf, len, other->data + from, pick(other->len - from));
	case 3:
		return pick(8) ? len : at;
	default:
		return insert(buf, len, token, strlen(token));
	}
}

int main(int argc, char **argv)
{
	struct sample *samples = NULL;
	size_t count = 0;

	assert(argc > 3);
	srandom(strtoul(argv[1], NULL, 0));
	for (int i = 3; i < argc; i++) {
		struct sample *s = append(samples, count);
		int fd = open_regular(AT_FDCWD, argv[i]);

		assert(fd >= 0 && !read_all(fd, MAX_INPUT, &s->data, &s->len));
		close(fd);
		fuzz_one((uint8_t *)s->data, s->len);
	}

	for (long round = atol(argv[2]); round > 0; round--) {
		const struct sample *s = &samples[pick(count)];
		size_t len = s->len;
		char buf[MAX_INPUT];
		uint8_t *exact;

		memcpy(buf, s->data, len);
		for (int n = 1 + pick(4); n; n--)
			len = mutate(buf, len, &samples[pick(count)]);
		/* So that ASan sees a read past the end. */
		exact = memcpy(must(malloc(len)), buf, len);
		fuzz_one(exact, len);
		free(exact);
	}

	printf("%lu rules and %lu states were accepted\n", good_rules, good_states);
	printf("%lu wrappers, %lu cabinets, %lu fits and %lu signatures\n", good_wrappers,
	       good_cabinets, good_fits, good_signatures);
	printf("%lu persistent events\n", good_events);
	while (count)
		free(samples[--count].data);
	free(samples);
	return 0;
}
#endif
