// SPDX-License-Identifier: GPL-2.0
/* Commits that the host cuts into, which may be the end of a real drive. */
#include "drive/drive.h"

/* A line for each tear that no test had allowed. It outlives the drives. */
struct text harm_unasked;

static void tear(struct drive *drive, bool *torn, const char *cause)
{
	if (*torn)
		return;
	*torn = true;
	drive->torn++;
	cmdlog_note(drive, ENTRY_NOTE, "torn");
	if (!drive->may_tear)
		text_add(&harm_unasked, "drive %u: a commit was torn by: %s\n", drive->index,
			 cause);
}

/* @drive suffers @cause, which reaches the commits that came through @port. */
void harm_port(struct drive *drive, struct drive *port, const char *cause)
{
	for (struct request *req = TAILQ_FIRST(&port->requests); req; req = TAILQ_NEXT(req, link))
		if (request_flashes(req))
			tear(drive, &req->torn, cause);
}

/* The same for all of @domain, where an activation may be under way too. */
void harm_domain(struct drive *drive, struct domain *domain, const char *cause)
{
	struct drive *member = NULL;

	while ((member = drive_next(drive->subsys, member)))
		if (member->domain == domain)
			harm_port(drive, member, cause);
	if (domain->paused)
		tear(drive, &domain->pause_torn, cause);
}

/* The machine is switched off. */
void harm_all(void)
{
	for (unsigned int i = 0; i < drive_count; i++)
		if (drive_get(i)->plugged)
			harm_domain(drive_get(i), drive_get(i)->domain, "power-off");
}
