#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The guest's half of host-test: each module in /wrong has one offset wrong.
#
# drives: 1

# shellcheck source=tools/testing/selftests/nvme-fw/lib/test.sh
. "$(dirname "$0")/lib/test.sh"

refuses()
{
	! insmod "$1" 2> /dev/null || defer rmmod nvme_fw
	wait_for klog_has "nvme-fw: wrong layout for this kernel"
	assert nvme list > /dev/null
	assert_fails compgen -G '/sys/class/nvme/*/fw'
}

for module in /wrong/*.ko; do
	add_case "${module##*/}" refuses "$module"
done

run_tests
