// SPDX-License-Identifier: GPL-2.0
/*
 * Turn the drive's data into bounded values and printable text.
 */
#include <linux/bitfield.h>
#include <linux/ctype.h>
#include <linux/jhash.h>
#include <linux/kstrtox.h>
#include <linux/minmax.h>
#include <linux/string_helpers.h>

#include "decode.h"

static size_t unpadded_len(const char *bytes, size_t len)
{
	while (len && (bytes[len - 1] == ' ' || !bytes[len - 1]))
		len--;
	return len;
}

/**
 * nvme_fw_escape() - make a padded field safe to print
 * @text: NVME_FW_TEXT_SIZE(@len) bytes
 * @bytes: the field
 * @len: its size
 *
 * Return: @text
 */
char *nvme_fw_escape(char *text, const char *bytes, size_t len)
{
	int end = string_escape_mem(bytes, unpadded_len(bytes, len), text, 4 * len,
				    ESCAPE_HEX | ESCAPE_NAP | ESCAPE_APPEND, "\\");

	text[end] = '\0';
	return text;
}

/**
 * nvme_fw_rev_text() - format a revision
 * @text: NVME_FW_REV_TEXT bytes
 * @rev: the revision
 *
 * Return: @text
 */
char *nvme_fw_rev_text(char *text, const struct nvme_fw_rev *rev)
{
	return nvme_fw_escape(text, rev->bytes, sizeof(rev->bytes));
}

static bool is_in_number(const struct nvme_fw_rev *rev, size_t at)
{
	return at < NVME_FW_REV_LEN && (isdigit(rev->bytes[at]) || rev->bytes[at] == '.');
}

static bool contains(const struct nvme_fw_rev *whole, const struct nvme_fw_rev *part)
{
	size_t at, len = unpadded_len(part->bytes, NVME_FW_REV_LEN);

	for (at = 0; len && at + len <= NVME_FW_REV_LEN; at++)
		if (!memcmp(whole->bytes + at, part->bytes, len) &&
		    !(at && is_in_number(whole, at - 1)) && !is_in_number(whole, at + len))
			return true;
	return false;
}

/**
 * nvme_fw_rev_alike() - whether one revision is the other with a prefix or a suffix
 * @a: one, such as "1.1"
 * @b: the other, such as "V1.1" or "1.1-r2", but not "1.10" or "1.1.2"
 *
 * Return: true if so
 */
bool nvme_fw_rev_alike(const struct nvme_fw_rev *a, const struct nvme_fw_rev *b)
{
	return contains(a, b) || contains(b, a);
}

/* Drives pad FR and the slot log differently, and the two must compare. */
static void decode_rev(struct nvme_fw_rev *rev, const void *raw)
{
	memcpy_and_pad(rev->bytes, sizeof(rev->bytes), raw,
		       unpadded_len(raw, NVME_FW_REV_LEN), 0);
}

/* Two hexadecimal digits. The header of hex2bin() differs between the supported kernels. */
bool nvme_fw_parse_byte(u8 *byte, const char *text)
{
	return isxdigit(text[0]) && isxdigit(text[1]) &&
	       !kstrtou8((char[]) { text[0], text[1], '\0' }, 16, byte);
}

/**
 * nvme_fw_rev_parse() - the reverse of nvme_fw_rev_text()
 * @rev: the result
 * @text: in which any byte may be written as \xNN
 *
 * Return: false if that is no revision, or an empty one
 */
bool nvme_fw_rev_parse(struct nvme_fw_rev *rev, const char *text)
{
	u8 raw[NVME_FW_REV_LEN] = { };
	size_t len;

	for (len = 0; *text && len < sizeof(raw); len++) {
		/* Quotes from a shell or a word processor must not pass for a part of it. */
		if (!isascii(*text) || !isgraph(*text) || strchr("\"'", *text))
			return false;
		if (*text != '\\')
			raw[len] = *text++;
		else if (text[1] == 'x' && nvme_fw_parse_byte(&raw[len], text + 2))
			text += 4;
		else
			return false;
	}
	decode_rev(rev, raw);
	return !*text && !nvme_fw_rev_empty(rev);
}

/**
 * nvme_fw_decode_id() - decode Identify Controller
 * @id: the result
 * @raw: the drive's data
 */
void nvme_fw_decode_id(struct nvme_fw_id *id, const struct nvme_id_ctrl *raw)
{
	const __le16 *domain = (const void *)raw + NVME_FW_ID_DOMAIN_OFFSET;
	const __le16 *mptfawr = (const void *)raw + NVME_FW_ID_MPTFAWR_OFFSET;

	*id = (struct nvme_fw_id) {
		.granularity = raw->fwug * NVME_FW_FWUG_UNIT,
		.max_activation_ms = le16_to_cpu(raw->mtfa) * NVME_FW_MTFA_UNIT_MS,
		.max_commit_ms = le16_to_cpup(mptfawr) * NVME_FW_MTFA_UNIT_MS,
		.drive = jhash(raw->sn, sizeof(raw->sn), le16_to_cpu(raw->vid)),
		.cntlid = le16_to_cpu(raw->cntlid),
		.slot_count = FIELD_GET(NVME_FW_FRMW_SLOTS, raw->frmw) ?: 1,
		.slot1_read_only = raw->frmw & NVME_FW_FRMW_SLOT1_RO,
		.no_reset = raw->frmw & NVME_FW_FRMW_NO_RESET,
		.mud = raw->frmw & NVME_FW_FRMW_MUD,
		.update = le16_to_cpu(raw->oacs) & NVME_FW_OACS_FIRMWARE,
		.sanitize = le32_to_cpu(raw->sanicap) & NVME_FW_SANICAP_ACTIONS,
		.rae = le32_to_cpu(raw->ver) >= NVME_VS(1, 3, 0),
	};
	id->drive = jhash(raw->mn, sizeof(raw->mn), id->drive);
	id->drive = jhash(raw->subnqn, strnlen(raw->subnqn, NVMF_NQN_SIZE), id->drive);
	if (raw->fwug == NVME_FW_FWUG_UNRESTRICTED)
		id->granularity = sizeof(u32);
	if (le32_to_cpu(raw->ctratt) & NVME_FW_CTRATT_DOMAINS)
		id->domain = le16_to_cpup(domain);
	decode_rev(&id->running, raw->fr);
	memcpy(id->serial, raw->sn, sizeof(id->serial));
}

/**
 * nvme_fw_decode_slots() - decode the Firmware Slot Information log
 * @slots: the result
 * @raw: the drive's data
 * @id: from the same reading
 */
void nvme_fw_decode_slots(struct nvme_fw_slots *slots, const struct nvme_fw_slot_info_log *raw,
			  const struct nvme_fw_id *id)
{
	unsigned int i;

	*slots = (struct nvme_fw_slots) {
		.running = id->running,
		.active = FIELD_GET(NVME_FW_AFI_ACTIVE, raw->afi),
		.next = FIELD_GET(NVME_FW_AFI_NEXT, raw->afi),
	};
	for (i = 1; i <= id->slot_count; i++)
		decode_rev(&slots->slot[i], &raw->frs[i - 1]);
}
