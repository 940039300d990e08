// SPDX-License-Identifier: GPL-2.0
/*
 * The guest's address space. RAM is mapped here. Interrupts are writes through
 * QEMU's qtest socket, since the proxy's own interrupt needs KVM.
 */
#include <stdio.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/stat.h>

#include "lib/loop.h"
#include "pcie/pcie.h"

static uint8_t *ram;
static size_t ram_size;
static struct watch qtest;
static int map_flags = MAP_SHARED;

/* Map every page at once, and not at the first transfer to it. */
void guest_warm_memory(void)
{
	map_flags |= MAP_POPULATE;
}

/* Takes any descriptor that QEMU passes; the first that has a size is the RAM. */
void guest_map_memory(int fd)
{
	struct stat status;

	if (ram || fstat(fd, &status) || !status.st_size)
		return;
	/* With more, QEMU may move a part above 4 GiB, and addresses are no longer offsets. */
	if (status.st_size > 2048LL * MIB)
		errx(1, "the guest may have 2 GiB of memory at most");
	ram_size = status.st_size;
	ram = mmap(NULL, ram_size, PROT_READ | PROT_WRITE, map_flags, fd, 0);
	if (ram == MAP_FAILED)
		err(1, "cannot map the guest's memory");
}

/* Returns NULL for anything outside RAM. */
void *bus_memory(uint64_t address, size_t len)
{
	if (!ram)
		errx(1, "the guest's memory is not shared: use memory-backend-memfd,share=on");
	return address < ram_size && len <= ram_size - address ? ram + address : NULL;
}

static void discard_replies(void *unused)
{
	char replies[4096];

	if (recv(qtest.fd, replies, sizeof(replies), 0) <= 0)
		watch_close(&qtest);
}

void guest_attach_qtest(int fd)
{
	watch_start(&qtest, fd, discard_replies, NULL);
}

void guest_write(uint64_t address, uint32_t value)
{
	char line[64];
	int len = sprintf(line, "writel 0x%jx 0x%x\n", (uintmax_t)address, value);

	/* If QEMU has gone, there is nobody to interrupt. */
	send(qtest.fd, line, len, MSG_NOSIGNAL);
}
