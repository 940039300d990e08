// SPDX-License-Identifier: GPL-2.0
/*
 * Feed bytes to the package reader. A cabinet's checksums would turn most
 * mutations away at the door, so they are also tried as the files inside one.
 * FUZZ_TRUST in the environment names the certificates for signatures.
 */

#undef NDEBUG
#include <assert.h>
#include <endian.h>
#include <stdlib.h>
#include <string.h>

#include "fuzz.h"
#include "lib/util.h"
#include "package/choose.h"
#include "package/jcat.h"
#include "package/package.h"
#include "package/require.h"

#define LIMIT		(1024 * 1024)
#define IMAGE		((struct bytes){ (const uint8_t *)"ab\001d", 4 })
#define IMAGE_SHA256	"3a6c1d9091467aa3a702bb520d2876319e1383fabc1449a210f625cb47c8cca2"
#define MAX_STORED	0xffff

unsigned long good_wrappers, good_cabinets, good_fits, good_signatures;

/* What is chosen must be for the drive, and meet its requirements. */
static void try_drive(const struct cabinet *cab)
{
	static const uint8_t page[IDENTIFY_BYTES];
	struct strings notes = {};
	struct releases list;
	bool named = false;
	struct target t;
	char *error;

	good_cabinets++;
	free(choose_releases(cab, &(struct wish){ .revision = "2.0" }, NULL, &list));
	free(list.at);
	target_init(&t, page, &(struct pci_ids){ 0x15b7, 0x5016 }, "1.0");
	error = choose_releases(cab, &(struct wish){}, &t, &list);
	if (!error) {
		const struct strings *guids = &list.at[0]->component->guids;

		for (size_t i = 0; i < guids->count; i++)
			named |= target_has_guid(&t, guids->at[i]);
		assert(named && !require_check(list.at[0], &t, &notes));
		free(require_unmet_advice(list.at[0], &t));
		good_fits++;
	}
	strings_free(&notes);
	target_free(&t);
	free(list.at);
	free(error);
}

static void try_file(struct bytes file, const char *member)
{
	struct package p;
	char *error = package_open(&p, file, &(struct opening){ member }, LIMIT);

	if (error) {
		assert(*error);
	} else if (p.cabinet.release_count) {
		try_drive(&p.cabinet);
	} else if (member) {
		assert(p.member && p.image.len <= LIMIT && kind_of(p.image) == KIND_OPAQUE);
		free(digest_hex(DIGEST_SHA256, p.image));
		good_wrappers++;
	} else {
		assert(p.image.at == file.at && kind_of(file) == KIND_OPAQUE);
	}
	free(error);
	package_free(&p);
}

static struct member *add(struct cabinet *cab, const char *name, struct bytes content)
{
	struct member *m = append(cab->members.at, cab->members.count);

	*m = (struct member){ .name = xstrdup(name), .bytes = content };
	return m;
}

static void try_metainfo(struct bytes xml)
{
	struct cabinet cab = {};
	char *error;

	add(&cab, "a.metainfo.xml", xml);
	add(&cab, "firmware.bin", IMAGE);
	error = cabinet_read(&cab);
	/* One with no release would be taken for a bare image. */
	assert(error || cab.release_count);
	if (!error)
		try_drive(&cab);
	free(error);
	cabinet_free(&cab);
}

static uint32_t crc32(struct bytes data)
{
	uint32_t crc = ~0u;

	for (size_t i = 0; i < 8 * data.len; i++)
		crc = crc >> 1 ^ ((crc ^ data.at[i / 8] >> i % 8) & 1 ? 0xedb88320 : 0);
	return ~crc;
}

/* gzip with one stored block. */
static void wrap(struct blob *to, struct bytes data)
{
	uint16_t sizes[] = { htole16(data.len), htole16(~data.len) };
	uint32_t tail[] = { htole32(crc32(data)), htole32(data.len) };

	assert(!blob_add(to, "\x1f\x8b\x08\0\0\0\0\0\0\3\1", 11) &&
	       !blob_add(to, sizes, sizeof(sizes)) && !blob_add(to, data.at, data.len) &&
	       !blob_add(to, tail, sizeof(tail)) && !blob_seal(to));
}

/* No catalogue may pass for an image that the seeds never had signed. */
static void try_catalogue(struct bytes json, const struct trust *trust, struct bytes image)
{
	struct cabinet cab = {};
	struct blob packed = {};
	char *error;

	wrap(&packed, json);
	add(&cab, "firmware.jcat", packed.bytes);
	*append(cab.releases, cab.release_count) = (struct release){
		.component = &(struct component){}, .image = add(&cab, "firmware.bin", image),
	};
	error = jcat_verify(&cab, trust);
	assert(error || !strcmp(member_digest(cab.releases->image, DIGEST_SHA256), IMAGE_SHA256));
	good_signatures += !error;
	free(error);
	cabinet_free(&cab);
	blob_free(&packed);
}

void fuzz_package(const uint8_t *data, size_t len)
{
	struct bytes file = { data, len };
	static struct trust *trust;

	if (!trust && getenv("FUZZ_TRUST"))
		assert(!trust_load(getenv("FUZZ_TRUST"), &trust));
	/* Most inputs are policies, which need not be slowed down. */
	if (memchr(data, '\0', len)) {
		try_file(file, NULL);
		try_file(file, "firmware.bin");
	}
	if (memchr(data, '<', len))
		try_metainfo(file);
	if (trust && len && len <= MAX_STORED && *data == '{') {
		try_catalogue(file, trust, IMAGE);
		try_catalogue(file, trust, (struct bytes){ (const uint8_t *)"abce", 4 });
	}
}
