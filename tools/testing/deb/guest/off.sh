#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# A boot with nvmefw=off and drives that are all due; then the packages go.

# shellcheck source=tools/testing/deb/guest/common.sh
. /payload/common.sh

test_nothing_is_flashed_on_its_own()
{
	attached "$PLAIN" "$STUBBORN" "$PADDED"
	systemctl start nvme-fw-apply.service
	assert_eq "$(systemctl show -P ConditionResult nvme-fw-apply.path nvme-fw-apply.service |
		     xargs)" "no no"
	assert_emu "" summary all download,commit
}

test_apply_by_hand_still_works()
{
	ctl 0 apply PLAIN
	assert_emu_state "$PLAIN" next=2
}

test_make_install_leaves_the_packages_alone()
{
	assert_fails /payload/tree/scripts/install remove 2> "$TMP/log"
	assert grep -q "use apt" "$TMP/log"
}

test_package_upgrade_leaves_the_automation_off()
{
	quietly systemctl --no-reload disable nvme-fw-apply.path
	quietly dpkg -i /payload/debs/nvme-fw-tools_*.deb
	assert_fails systemctl -q is-enabled nvme-fw-apply.path
}

test_purge()
{
	purge_leaves_only_the_policy
}

test_install_and_uninstall_without_dpkg()
{
	local id

	quietly /payload/tree/scripts/install add tools
	assert systemctl -q is-enabled nvme-fw-apply.path
	assert_match "$(systemctl show -P ExecStart nvme-fw-apply.service)" /usr/local/bin/nvmefwctl
	assert_match "$(systemd-hwdb query nvme-fw:pci:v00001D97d0)" PREFERS_NOW=1
	assert_eq "$(systemd-hwdb query nvme-fw:pci:v00001344d000051C3sv0)" ""
	for id in 1344d00005415 1C5Cd00001D59 025Ed0000F1AB; do
		assert_eq "$(systemd-hwdb query "nvme-fw:pci:v0000${id}sv0")" NVME_FW_NEEDS_POWER_OFF=1
	done
	ctl 0 check

	mkdir /etc/systemd/system/nvme-fw-apply.service.d
	printf '[Unit]\nOnFailure=page.service\n' > /etc/systemd/system/nvme-fw-apply.service.d/site.conf
	quietly systemctl --no-reload disable nvme-fw-apply.path
	quietly /payload/tree/scripts/install add tools
	assert_fails systemctl -q is-enabled nvme-fw-apply.path
	assert_eq "$(systemctl show -P OnFailure nvme-fw-queue.service)" page.service
	rm -r /etc/systemd/system/nvme-fw-apply.service.d

	quietly /payload/tree/scripts/install remove
	assert_eq "$(files_left)" /etc/nvme-fw.d
}

run_tests
