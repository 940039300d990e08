// SPDX-License-Identifier: GPL-2.0
/* Firmware Image Download: gathering the pieces of an image, in any order. */
#include "drive/drive.h"

#define BYTES_PER_WORD (64 * 4)	/* of the image, for one word of the received map */

void download_discard(struct download *download)
{
	free(download->data);
	free(download->received);
	*download = (struct download){};
}

bool download_whole(const struct download *download)
{
	return download->size && download->received_bytes == download->size;
}

static void make_room(struct download *download, size_t end)
{
	size_t words = download->room / BYTES_PER_WORD, more;

	if (end <= download->room)
		return;
	download->room = roundup(MIN(2 * end, MAX_IMAGE_BYTES), BYTES_PER_WORD);
	more = download->room / BYTES_PER_WORD - words;
	download->data = must(realloc(download->data, download->room));
	download->received = must(reallocarray(download->received, words + more, 8));
	memset(download->received + words, 0, more * 8);
}

/* Returns how many bytes of a range had not been received; with @mark, they now are. */
static size_t missing(struct download *download, size_t offset, size_t len, bool mark)
{
	size_t dword = offset / 4, end = (offset + len) / 4, count = 0;

	while (dword < end) {
		size_t bits = MIN(end - dword, 64 - dword % 64);
		uint64_t mask = UINT64_MAX >> (64 - bits) << dword % 64;
		uint64_t *word = &download->received[dword / 64];

		count += __builtin_popcountll(mask & ~*word);
		if (mark)
			*word |= mask;
		dword += bits;
	}
	return count * 4;
}

static bool piece_fits(const struct traits *traits, uint64_t offset, uint64_t len)
{
	uint32_t granule = traits->fwug && traits->fwug != 0xff ? traits->fwug * 4 * KIB : 4 * KIB;

	if (offset + len > MAX_IMAGE_BYTES)
		return false;
	/* A later short piece may be the last; if it is not, the next is out of line. */
	if (traits->min_piece && (offset ? offset % traits->min_piece : len < traits->min_piece))
		return false;
	return !traits->whole_pieces || !(len % MAX(granule, traits->min_piece));
}

uint16_t download_piece(struct request *req)
{
	uint64_t offset = download_offset(&req->cmd), len = download_length(&req->cmd);
	struct drive *drive = req->drive;
	const struct traits *traits = &drive->subsys->traits;
	struct download *download = &drive->domain->download;
	uint16_t status = sanitize_restriction(drive->subsys) ?: dma_check(drive, len);

	if (status)
		return status;
	if (!piece_fits(traits, offset, len))
		return ST_INVALID_FIELD;

	if (download->committed)
		download_discard(download);
	if (!offset && download->size && traits->overlap == OVERLAP_RESTART &&
	    !missing(download, 0, 4, false)) {
		download_discard(download);
		download->restarted = true;
	}

	make_room(download, offset + len);
	if (traits->overlap == OVERLAP_REFUSE && missing(download, offset, len, false) != len)
		return ST_OVERLAP;
	status = dma_from_host(req, download->data + offset, len);
	if (status)
		return status;

	download->out_of_order |= offset != download->size;
	download->received_bytes += missing(download, offset, len, true);
	download->size = MAX(download->size, offset + len);
	download->senders |= BIT(drive->index);
	return ST_SUCCESS;
}
