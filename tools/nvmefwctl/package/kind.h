/* SPDX-License-Identifier: GPL-2.0 */
#ifndef NVMEFWCTL_KIND_H
#define NVMEFWCTL_KIND_H

#include "lib/blob.h"

enum kind {
	KIND_OPAQUE,		/* an image; or a tar or compressed file, which may be one */

	/* These may have members. */
	KIND_CABINET, KIND_ZIP, KIND_ISO, KIND_RPM, KIND_DEB, KIND_7Z, KIND_RAR, KIND_CPIO,
	KIND_PROGRAM, KIND_SCRIPT,

	/* These have none. */
	KIND_LINUX, KIND_MACOS, KIND_MSI, KIND_PDF, KIND_PICTURE, KIND_TORRENT, KIND_APPLE_DOUBLE,
	KIND_HTTP, KIND_HTML, KIND_XML, KIND_JSON, KIND_TEXT, KIND_BLANK,
	KIND_LFS, KIND_ANNEX, KIND_GIT_CRYPT, KIND_LINK,
};

enum codec { CODEC_GZIP, CODEC_XZ, CODEC_ZSTD, CODECS };

enum kind kind_of(struct bytes file);
enum codec kind_codec(struct bytes file);
struct bytes kind_payload(struct bytes file, enum kind kind);
const char *kind_word(enum kind kind);
const char *kind_name(enum kind kind);
const char *kind_advice(enum kind kind);

#endif
