// SPDX-License-Identifier: GPL-2.0
/* The set and get commands, and the table of traits with their defaults. */
#include <stdio.h>

#include "control/control.h"

enum trait_type { TRAIT_NUMBER, TRAIT_HEX, TRAIT_CHOICE, TRAIT_TEXT, TRAIT_VERSION };

struct trait {
	const char *name;
	size_t offset;
	const char *initial;
	enum trait_type type;
	uint32_t max;			/* or the size of a text */
	const char *special;		/* a word for UINT32_MAX */
	const char *const *choices;
};

#define TRAIT(key, ...)	{ #key, offsetof(struct traits, key), __VA_ARGS__ }
#define DAY_MS		86400000

static const char *const overlap_names[] = { "restart", "merge", "refuse", NULL };
static const char *const pause_names[] = { "serve", "fail", "hold", NULL };
static const char *const ocp_names[] = { "none", "plain", "listed", "foreign", NULL };
static const char *const lie_names[] = { "all", "identify", "slots", "sanitize", "result", NULL };

static const struct trait table[] = {
	TRAIT(serial, "", TRAIT_TEXT, 20),
	TRAIT(model, "nvme-fw emulated drive", TRAIT_TEXT, 40),
	TRAIT(vendor, "0x1234", TRAIT_HEX, 0xfffe),
	TRAIT(device, "0x4e46", TRAIT_HEX, UINT16_MAX),
	TRAIT(subvendor, "0x1234", TRAIT_HEX, UINT16_MAX),
	TRAIT(subdevice, "0x454d", TRAIT_HEX, UINT16_MAX),
	TRAIT(pci_revision, "0", TRAIT_HEX, 255),
	TRAIT(version, "2.0.0", TRAIT_VERSION),
	TRAIT(type, "1", TRAIT_NUMBER, 255),
	TRAIT(mdts, "5", TRAIT_NUMBER, 255),
	TRAIT(events, "1", TRAIT_NUMBER, 1),
	TRAIT(cold_boot, "0", TRAIT_NUMBER, 1),
	TRAIT(namespace, "1", TRAIT_NUMBER, 1),
	TRAIT(warning, "0", TRAIT_HEX, 255),
	TRAIT(warning_after, "same", TRAIT_HEX, 255, "same"),
	TRAIT(used, "0", TRAIT_NUMBER, 255),
	TRAIT(blank_health, "0", TRAIT_NUMBER, 1),
	TRAIT(effects, "1", TRAIT_NUMBER, 1),
	TRAIT(download_effects, "0", TRAIT_HEX, UINT32_MAX),
	TRAIT(commit_effects, "0", TRAIT_HEX, UINT32_MAX),
	TRAIT(firmware, "1", TRAIT_NUMBER, 1),
	TRAIT(virtual_ports, "0", TRAIT_HEX, UINT32_MAX),
	TRAIT(new_ids, "0", TRAIT_NUMBER, 1),
	TRAIT(slots, "3", TRAIT_NUMBER, MAX_SLOTS),
	TRAIT(read_only, "0", TRAIT_NUMBER, 1),
	TRAIT(no_reset, "1", TRAIT_NUMBER, 1),
	TRAIT(mtfa, "100", TRAIT_NUMBER, UINT16_MAX),
	TRAIT(mptfawr, "0", TRAIT_NUMBER, UINT16_MAX),
	TRAIT(nssrs, "1", TRAIT_NUMBER, 1),
	TRAIT(lockdown, "0", TRAIT_NUMBER, 1),
	TRAIT(refused_actions, "0", TRAIT_HEX, 255),
	TRAIT(fwug, "1", TRAIT_NUMBER, 255),
	TRAIT(mud, "0", TRAIT_NUMBER, 1),
	TRAIT(mud_value, "0", TRAIT_NUMBER, 3),
	TRAIT(afi, "auto", TRAIT_HEX, 255, "auto"),
	TRAIT(hide_next, "0", TRAIT_NUMBER, 1),
	TRAIT(sticky_next, "0", TRAIT_NUMBER, 1),
	TRAIT(late_slot, "0", TRAIT_NUMBER, 1),
	TRAIT(slot_suffix, "", TRAIT_TEXT, REVISION_BYTES),
	TRAIT(protect_active, "0", TRAIT_NUMBER, 1),
	TRAIT(needs, "none", TRAIT_CHOICE, .choices = needs_names),
	TRAIT(outcome, "ok", TRAIT_CHOICE, .choices = outcome_names),
	TRAIT(any_image, "", TRAIT_TEXT, REVISION_BYTES),
	TRAIT(min_piece, "0", TRAIT_NUMBER, MAX_IMAGE_BYTES),
	TRAIT(whole_pieces, "0", TRAIT_NUMBER, 1),
	TRAIT(overlap, "restart", TRAIT_CHOICE, .choices = overlap_names),
	TRAIT(keeps_download, "0", TRAIT_NUMBER, 1),
	TRAIT(piece_ms, "0", TRAIT_NUMBER, DAY_MS),
	TRAIT(commit_ms, "0", TRAIT_NUMBER, DAY_MS),
	TRAIT(deaf, "0", TRAIT_NUMBER, 1),
	TRAIT(notice, "0", TRAIT_NUMBER, 1),
	TRAIT(pause_ms, "0", TRAIT_NUMBER, DAY_MS, "manual"),
	TRAIT(pause_commands, "serve", TRAIT_CHOICE, .choices = pause_names),
	TRAIT(pause_status, "0x006", TRAIT_HEX, ST_CODE_MASK | ST_MORE | ST_DNR),
	TRAIT(commit_waits, "0", TRAIT_NUMBER, 1),
	TRAIT(boot, "0", TRAIT_NUMBER, 1),
	TRAIT(boot_locked, "0", TRAIT_NUMBER, 1),
	TRAIT(sanicap, "0x7", TRAIT_HEX, UINT32_MAX),
	TRAIT(sanitize_ns, "0", TRAIT_NUMBER, 1),
	TRAIT(sanitize_ms, "200", TRAIT_NUMBER, DAY_MS, "manual"),
	TRAIT(sanitize_progress, "656", TRAIT_NUMBER, UINT16_MAX),
	TRAIT(sanitize_lag_ms, "0", TRAIT_NUMBER, DAY_MS),
	TRAIT(sanitize_fails, "0", TRAIT_NUMBER, 1),
	TRAIT(sanitize_checks, "1", TRAIT_NUMBER, 1),
	TRAIT(event_log, "0", TRAIT_NUMBER, 1),
	TRAIT(event_context, "0", TRAIT_NUMBER, 1),
	TRAIT(ocp, "none", TRAIT_CHOICE, .choices = ocp_names),
	TRAIT(security_version, "0", TRAIT_NUMBER, UINT32_MAX),
	TRAIT(lowest_revision, "", TRAIT_TEXT, REVISION_BYTES),
	TRAIT(lie, "0", TRAIT_NUMBER, UINT32_MAX),
	TRAIT(lie_in, "all", TRAIT_CHOICE, .choices = lie_names),
};

static const struct trait *trait_find(const char *name)
{
	for (size_t i = 0; i < ARRAY_SIZE(table); i++)
		if (!strcmp(name, table[i].name))
			return &table[i];
	return NULL;
}

/* MAJOR.MINOR[.TERTIARY] */
static bool parse_version(const char *word, uint32_t *version)
{
	char copy[16], *rest = copy;
	uint32_t parts[3] = {}, count = 0;

	if (snprintf(copy, sizeof(copy), "%s", word) >= (int)sizeof(copy))
		return false;
	while (rest)
		if (count == 3 || !parse_number(strsep(&rest, "."), 255, &parts[count++]))
			return false;
	if (count > 1)
		*version = VERSION(parts[0], parts[1]) | parts[2];
	return count > 1;
}

static bool trait_set(struct traits *traits, const struct trait *trait, const char *word)
{
	void *field = (char *)traits + trait->offset;

	if (trait->special && !strcmp(word, trait->special)) {
		*(uint32_t *)field = UINT32_MAX;
		return true;
	}
	switch (trait->type) {
	case TRAIT_TEXT:
		return parse_field(word, field, trait->max);
	case TRAIT_CHOICE:
		return parse_choice(word, trait->choices, field);
	case TRAIT_VERSION:
		return parse_version(word, field);
	default:
		return parse_number(word, trait->max, field);
	}
}

static void trait_get(const struct traits *traits, const struct trait *trait, struct text *reply)
{
	const char *field = (const char *)traits + trait->offset;
	uint32_t value = get_le(field, sizeof(value));

	if (trait->type == TRAIT_TEXT)
		text_add_field(reply, field, trait->max);
	else if (trait->type == TRAIT_CHOICE)
		text_add(reply, "%s", trait->choices[value]);
	else if (trait->type == TRAIT_VERSION)
		text_add(reply, "%u.%u.%u", value >> 16, value >> 8 & 0xff, value & 0xff);
	else if (trait->special && value == UINT32_MAX)
		text_add(reply, "%s", trait->special);
	else
		text_add(reply, trait->type == TRAIT_HEX ? "0x%x" : "%u", value);
}

void traits_defaults(struct traits *traits)
{
	for (size_t i = 0; i < ARRAY_SIZE(table); i++)
		if (!trait_set(traits, &table[i], table[i].initial))
			errx(1, "bad default for %s", table[i].name);
}

int control_set(struct drive *drive, char **args, struct text *reply)
{
	for (; *args; args++) {
		const char *value = strchr(*args, '=');
		const struct trait *trait;
		char key[32];

		if (!value)
			return text_error(reply, "'%s' is not KEY=VALUE", *args);
		snprintf(key, sizeof(key), "%.*s", (int)(value++ - *args), *args);
		trait = trait_find(key);
		if (!trait && !state_has(key))
			return text_error(reply, "unknown key '%s'", key);
		if (trait ? !trait_set(&drive->subsys->traits, trait, value) :
			    !state_set(drive, key, value))
			return text_error(reply, "%s cannot be set to '%s'", key, value);
	}
	return 0;
}

int control_get(struct drive *drive, char **args, struct text *reply)
{
	for (; *args; args++) {
		const struct trait *trait = trait_find(*args);

		if (!trait && !state_has(*args))
			return text_error(reply, "unknown key '%s'", *args);
		text_add(reply, "%s=", *args);
		if (trait)
			trait_get(&drive->subsys->traits, trait, reply);
		else
			state_get(drive, *args, reply);
		text_add(reply, "\n");
	}
	return 0;
}
