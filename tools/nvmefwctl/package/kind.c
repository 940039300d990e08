// SPDX-License-Identifier: GPL-2.0
/* Tell a wrapper from an image by its marks. A damaged wrapper is still no image. */

#include <endian.h>
#include <string.h>

#include "lib/util.h"
#include "package/kind.h"

#define PE_POINTER	0x3c
#define TAR_MARK	257
#define ISO_MARK	32769
#define MARK(text)	((struct bytes){ (const uint8_t *)(text), sizeof(text) - 1 })

static bool has(struct bytes file, size_t at, struct bytes mark)
{
	return at <= file.len && mark.len <= file.len - at &&
	       !memcmp(file.at + at, mark.at, mark.len);
}

/* Two letters alone would be chance too often. */
static bool is_program(struct bytes file)
{
	uint32_t header;

	if (!has(file, 0, MARK("MZ")) || file.len < PE_POINTER + sizeof(header))
		return false;
	memcpy(&header, file.at + PE_POINTER, sizeof(header));
	return has(file, le32toh(header), MARK("PE\0\0"));
}

enum kind kind_of(struct bytes file)
{
	if (has(file, 0, MARK("MSCF\0\0\0\0")))
		return KIND_CABINET;
	if (has(file, 0, MARK("PK\3\4")) || has(file, 0, MARK("PK\5\6")))
		return KIND_ZIP;
	if (has(file, 0, MARK("\xed\xab\xee\xdb")))
		return KIND_RPM;
	/* A tar file may hold an ISO, and an ISO may start as a program. */
	if (has(file, TAR_MARK, MARK("ustar")))
		return KIND_OPAQUE;
	if (has(file, ISO_MARK, MARK("CD001\1")) || has(file, ISO_MARK, MARK("BEA01\1")))
		return KIND_ISO;
	return is_program(file) ? KIND_PROGRAM : KIND_OPAQUE;
}

const char *kind_name(enum kind kind)
{
	static const char *const names[] = {
		[KIND_OPAQUE] = "a tar file",
		[KIND_CABINET] = "a cabinet",
		[KIND_ZIP] = "a zip file",
		[KIND_ISO] = "an ISO file",
		[KIND_RPM] = "an RPM package",
		[KIND_PROGRAM] = "a Windows program",
	};

	return names[kind];
}
