// SPDX-License-Identifier: GPL-2.0
/*
 * kexec-reset: go through a real kexec, into a few instructions that reset the
 * machine. The guest has no second kernel to start. For x86-64.
 */
#define _GNU_SOURCE
#include <err.h>
#include <linux/kexec.h>
#include <stdlib.h>
#include <sys/reboot.h>
#include <sys/syscall.h>
#include <unistd.h>

#define ADDRESS	0x8000000UL

static const unsigned char code[] = {
	0x66, 0xba, 0xf9, 0x0c,	/* mov $0xcf9, %dx */
	0xb0, 0x06,		/* mov $6, %al */
	0xee,			/* out %al, (%dx) */
	0xeb, 0xfe,		/* jmp . */
};

int main(void)
{
	struct kexec_segment segment = { code, sizeof(code), (void *)ADDRESS, 4096 };

	if (!getenv("NVME_FW_GUEST"))
		errx(2, "this runs only in the test guest");
	if (syscall(SYS_kexec_load, ADDRESS, 1, &segment, KEXEC_ARCH_DEFAULT))
		err(1, "kexec_load");
	reboot(RB_KEXEC);
	err(1, "reboot");
}
