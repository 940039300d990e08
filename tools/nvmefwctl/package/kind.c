// SPDX-License-Identifier: GPL-2.0
/*
 * Tell an image from a wrapper, and from what a failed download or checkout
 * leaves behind. An image has no mark of its own and may start with text, so
 * each test here is one that no image should pass by chance.
 */

#include <ctype.h>
#include <elf.h>
#include <endian.h>
#include <stdlib.h>
#include <string.h>

#include "lib/util.h"
#include "package/kind.h"

#define PE_POINTER	0x3c
#define ELF_MACHINE	18
#define TAR_MARK	257
#define ISO_MARK	32769
#define HEAD_BYTES	4096
#define MARK(text)	((struct bytes){ (const uint8_t *)(text), sizeof(text) - 1 })

#define ASK		"ask the vendor for the image"
#define AGAIN		"the download may have failed"
#define OTHER		"look for the image in the vendor's download"

static const struct {
	const char *word, *name, *advice;
} kinds[] = {
	[KIND_OPAQUE] = { "data", "data of no known format" },
	[KIND_CABINET] = { "cabinet", "a cabinet" },
	[KIND_ZIP] = { "zip", "a zip file" },
	[KIND_ISO] = { "iso", "an ISO file" },
	[KIND_RPM] = { "rpm", "an RPM package" },
	[KIND_DEB] = { "deb", "a Debian package" },
	[KIND_7Z] = { "7z", "a 7z file" },
	[KIND_RAR] = { "rar", "a RAR file" },
	[KIND_CPIO] = { "cpio", "a cpio file" },
	[KIND_PROGRAM] = { "windows-program", "a Windows program" },
	[KIND_SCRIPT] = { "script", "a shell installer or another script" },
	[KIND_LINUX] = { "linux-program", "a Linux program", ASK },
	[KIND_MACOS] = { "macos-program", "a macOS program", ASK },
	[KIND_MSI] = { "msi", "a Windows installer or an Office document", ASK },
	[KIND_PDF] = { "pdf", "a PDF document", OTHER },
	[KIND_PICTURE] = { "picture", "a picture", OTHER },
	[KIND_TORRENT] = { "torrent", "a torrent file", "download what it names" },
	[KIND_APPLE_DOUBLE] = { "appledouble", "an AppleDouble file",
				"take the file whose name lacks the ._" },
	[KIND_HTTP] = { "http", "an HTTP response with its headers", "download it without them" },
	[KIND_HTML] = { "html", "an HTML page", AGAIN },
	[KIND_XML] = { "xml", "an XML document", AGAIN },
	[KIND_JSON] = { "json", "a JSON document", AGAIN },
	[KIND_TEXT] = { "text", "plain text", AGAIN },
	[KIND_BLANK] = { "blank", "a file of only 0x00 or 0xff bytes", AGAIN },
	[KIND_LFS] = { "git-lfs", "a Git LFS pointer", "run git lfs pull" },
	[KIND_ANNEX] = { "git-annex", "a git-annex pointer", "run git annex get" },
	[KIND_GIT_CRYPT] = { "git-crypt", "a file locked by git-crypt", "run git-crypt unlock" },
	[KIND_LINK] = { "link", "a link that was saved as a file", "take the file that it names" },
};

#define STARTS(text, kind) { text, sizeof(text) - 1, kind }

static const struct start {
	const char *text;
	size_t len;
	enum kind kind;
} starts[] = {
	STARTS("!<arch>\ndebian-binary", KIND_DEB),
	STARTS("7z\xbc\xaf\x27\x1c", KIND_7Z),
	STARTS("Rar!\x1a\7", KIND_RAR),
	STARTS("#!/", KIND_SCRIPT),
	STARTS("#! /", KIND_SCRIPT),
	STARTS("\xcf\xfa\xed\xfe\7\0\0\1", KIND_MACOS),
	STARTS("\xcf\xfa\xed\xfe\x0c\0\0\1", KIND_MACOS),
	STARTS("\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", KIND_MSI),
	STARTS("%PDF-", KIND_PDF),
	STARTS("\x89PNG\r\n\x1a\n", KIND_PICTURE),
	STARTS("\xff\xd8\xff\xe0\0\x10JFIF", KIND_PICTURE),
	STARTS("d8:announce", KIND_TORRENT),
	STARTS("\0\5\x16\7\0\2\0\0", KIND_APPLE_DOUBLE),
	STARTS("HTTP/1.", KIND_HTTP),
	STARTS("HTTP/2 ", KIND_HTTP),
	STARTS("HTTP/3 ", KIND_HTTP),
	STARTS("version https://git-lfs.", KIND_LFS),
	STARTS("\0GITCRYPT\0", KIND_GIT_CRYPT),
	/* As Cygwin, SMB shares and Windows' shortcuts keep them */
	STARTS("!<symlink>", KIND_LINK),
	STARTS("XSym\n", KIND_LINK),
	STARTS("IntxLNK\1", KIND_LINK),
	STARTS("L\0\0\0\1\x14\2\0", KIND_LINK),
};

static bool has(struct bytes file, size_t at, struct bytes mark)
{
	return at <= file.len && mark.len <= file.len - at &&
	       !memcmp(file.at + at, mark.at, mark.len);
}

static struct bytes from(struct bytes file, size_t at)
{
	return (struct bytes){ file.at + at, file.len - at };
}

/* Two letters alone would be chance too often. */
static bool is_windows_program(struct bytes file)
{
	uint32_t header;

	if (!has(file, 0, MARK("MZ")) || file.len < PE_POINTER + sizeof(header))
		return false;
	memcpy(&header, file.at + PE_POINTER, sizeof(header));
	return has(file, le32toh(header), MARK("PE\0\0"));
}

/* Firmware may be ELF too, but is not for x86 and names no dynamic linker. */
static bool is_linux_program(struct bytes file)
{
	size_t head = file.len < HEAD_BYTES ? file.len : HEAD_BYTES;

	return has(file, 0, MARK(ELFMAG)) &&
	       (has(file, ELF_MACHINE, MARK("\x3e\0")) || has(file, ELF_MACHINE, MARK("\3\0")) ||
		memmem(file.at, head, "/ld-", 4) || memmem(file.at, head, "/ld64.", 6));
}

/* Its mark is only digits, so the record that ends it must be there too. */
static bool is_cpio(struct bytes file)
{
	return has(file, 0, MARK("07070")) && memmem(file.at, file.len, "TRAILER!!!", 10);
}

static bool is_blank(struct bytes file)
{
	return (!*file.at || *file.at == 0xff) && !memcmp(file.at, file.at + 1, file.len - 1);
}

/* Return: whether all of @file is text, in any code page or in UTF-16 as Windows saves it. */
static bool is_text(struct bytes file)
{
	size_t width = has(file, 0, MARK("\xff\xfe")) ? 2 : 1;

	for (size_t i = 0; i + width <= file.len; i += width) {
		unsigned int c = file.at[i] | (width == 2 ? file.at[i + 1] << 8 : 0);

		if (c < ' ' && !isspace(c) && c != '\e')
			return false;
	}
	return true;
}

static enum kind kind_of_text(struct bytes file)
{
	char head[HEAD_BYTES] = "";
	const char *s = head;

	memcpy(head, file.at, file.len < sizeof(head) ? file.len : sizeof(head) - 1);
	s += has(file, 0, MARK("\xef\xbb\xbf")) ? 3 : 0;
	s += strspn(s, " \t\r\n");
	if (*s == '<')
		return strcasestr(s, "<html") || strcasestr(s, "<!doctype html") ||
		       strcasestr(s, "<body") || strcasestr(s, "<h1") ? KIND_HTML : KIND_XML;
	if (*s == '{' || !strncmp(s, "[{", 2))
		return KIND_JSON;
	if (strchr("./", *s) && strstr(s, "/annex/objects/"))
		return KIND_ANNEX;
	/* Git writes a link's target with no line end. */
	if (!strpbrk(head, "\n ") && strpbrk(head, "./"))
		return KIND_LINK;
	return KIND_TEXT;
}

/* Return: what @file is. A damaged wrapper is still no image. */
enum kind kind_of(struct bytes file)
{
	if (has(file, 0, MARK("MSCF\0\0\0\0")))
		return KIND_CABINET;
	if (has(file, 0, MARK("PK\3\4")) || has(file, 0, MARK("PK\5\6")))
		return KIND_ZIP;
	if (has(file, 0, MARK("\xed\xab\xee\xdb")))
		return KIND_RPM;
	/* A tar file starts with any name and may hold an ISO, which may start as a program. */
	if (!file.len || has(file, TAR_MARK, MARK("ustar")))
		return KIND_OPAQUE;
	if (has(file, ISO_MARK, MARK("CD001\1")) || has(file, ISO_MARK, MARK("BEA01\1")))
		return KIND_ISO;
	for (const struct start *s = starts; s < starts + ARRAY_SIZE(starts); s++)
		if (has(file, 0, (struct bytes){ (const uint8_t *)s->text, s->len }))
			return s->kind;
	if (is_windows_program(file))
		return KIND_PROGRAM;
	if (is_linux_program(file))
		return KIND_LINUX;
	if (is_cpio(file))
		return KIND_CPIO;
	if (is_blank(file))
		return KIND_BLANK;
	return is_text(file) ? kind_of_text(file) : KIND_OPAQUE;
}

/* Return: how @file is compressed, or %CODECS. */
enum codec kind_codec(struct bytes file)
{
	if (has(file, 0, MARK("\x1f\x8b\x08")))
		return CODEC_GZIP;
	if (has(file, 0, MARK("\3757zXZ\0")))
		return CODEC_XZ;
	return has(file, 0, MARK("\x28\xb5\x2f\xfd")) ? CODEC_ZSTD : CODECS;
}

/* An installer has its archive after a line of the script. */
static struct bytes script_payload(struct bytes file)
{
	const uint8_t *end;

	while ((end = memchr(file.at, '\n', file.len))) {
		file = from(file, end + 1 - file.at);
		if (kind_codec(file) != CODECS || has(file, 0, MARK("PK\3\4")) ||
		    (has(file, 0, MARK("BZh")) && has(file, 4, MARK("1AY&SY"))) ||
		    has(file, TAR_MARK, MARK("ustar")))
			return file;
	}
	return from(file, file.len);
}

/* A Debian package is an ar file, of which one part has the files that it installs. */
static struct bytes deb_payload(struct bytes file)
{
	enum { FIRST = 8, SIZE_AT = 48, SIZE_LEN = 10, HEADER = 60 };

	for (size_t at = FIRST; at + HEADER <= file.len;) {
		char digits[SIZE_LEN + 1] = "";
		uint64_t size;

		memcpy(digits, file.at + at + SIZE_AT, SIZE_LEN);
		size = strtoull(digits, NULL, 10);
		if (size > file.len - at - HEADER)
			break;
		if (has(file, at, MARK("data.tar")))
			return (struct bytes){ file.at + at + HEADER, size };
		at += HEADER + size + size % 2;
	}
	return from(file, file.len);
}

/* Return: the part of @file that is the archive of its members; empty if it has none. */
struct bytes kind_payload(struct bytes file, enum kind kind)
{
	if (kind == KIND_SCRIPT)
		return script_payload(file);
	return kind == KIND_DEB ? deb_payload(file) : file;
}

/* Return: what programs call the kind. */
const char *kind_word(enum kind kind)
{
	return kinds[kind].word;
}

const char *kind_name(enum kind kind)
{
	return kinds[kind].name;
}

/* Return: what to do about a file that neither is an image nor can hold one; else NULL. */
const char *kind_advice(enum kind kind)
{
	return kinds[kind].advice;
}
