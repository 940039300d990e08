#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# IMA has a say in every image. Its policy lasts until the guest stops.
#
# kernels: stock
# drives: 1

. "$(dirname "$0")/lib/fw.sh"

test_unsigned_images_are_refused()
{
	needs_option IMA_APPRAISE
	fresh -n 1
	request store "2 $IMAGE" ok stored
	mount -t securityfs security /sys/kernel/security
	assert_write /sys/kernel/security/ima/policy "appraise func=FIRMWARE_CHECK appraise_type=imasig"
	emu clear 0
	request store "2 $IMAGE" EACCES image-unreadable
	request store "2 new.bin" EACCES image-unreadable
	assert_sent ""
}

run_tests
