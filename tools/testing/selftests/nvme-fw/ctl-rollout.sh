#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# nvmefwctl with drives that go or refuse, and its advice and history, where the kernel has a part.
#
# kernels: 6.12
# drives: 4
# guest: tool
# needs: nvmefwctl dmsetup dm-mod.ko vfat.ko nls_cp437.ko nls_ascii.ko

. "$(dirname "$0")/lib/ctl-drives.sh"

test_drive_lost_to_the_first_write_halts()
{
	drives -- slots=1
	policy 2.0
	emu fault 0 commit vanish
	nvmefwctl apply &> "$TMP/out" &
	wait_for emu_is 0 plugged 0
	emu_remove 0
	assert_fails wait $!
	assert grep -q "held back: writing it to drive EMU0000" "$TMP/out"
	sent 1 ""
}

test_unbind_in_mid_download_halts_nothing()
{
	drives -- slots=1
	policy 2.0
	emu fault 0 download hold
	emu_wait emu_holding 0 && emu_unbind 0 &
	ctl 1 apply
	wait $!
	said "before any commit" "(interrupted)" "(EMU0001): 2.0 is staged"
	not_said "held back"
	assert_emu 0 count 0 commit
}

# The function stays on the bus and loses its driver, as a dead one does on 6.1.
test_unbind_after_a_death_in_the_commit_halts()
{
	drives -- slots=1
	policy 2.0
	may_tear 0
	emu fault 0 commit hold
	emu_wait emu_holding 0 && emu fatal 0 && emu_unbind 0 &
	ctl 1 apply
	wait $!
	said "held back: writing it to drive EMU0000"
	sent 1 ""
}

test_advice_for_a_lockdown()
{
	drives lockdown=1
	ctl 1 update EMU0000 "$IMAGE"
	said "a lockdown prohibits" "NVMe status 0x023"
	assert_klog "status 0x023 .*lockdown"
	assert_no_klog chunk_size
}

test_advice_without_a_subsystem_reset()
{
	drives needs=subsystem nssrs=0
	ctl 0 update EMU0000 "$IMAGE"
	said "to finish, power the drive off and on"
	assert_klog "power the drive off and on"
	assert_file "${EMU_SYS[0]}/fw/pending_reset" subsystem
}

test_advice_calls_0x371_the_hosts_own()
{
	drives
	may_tear 0
	emu fault 0 commit hold
	emu_wait emu_holding 0 && emu_reset 0 controller &
	ctl 1 update EMU0000 "$IMAGE"
	wait $!
	said "the host's own code 0x371"
	not_said "NVMe status"
}

test_action_1_for_a_drive_that_refuses_0_and_2()
{
	drives refused_actions=0x5
	policy 2.0
	ctl 0 apply
	said "sent with action 1" "2.0 is staged in slot 2"
	sent 0 "download commit:0x002 download commit"

	policy 1.0
	ctl 0 apply
	said "withdrawn with action 3"
	assert_emu_state 0 pending=0

	# The slot holds the revision already.
	policy 2.0 "activate = reset"
	ctl 0 apply
	said "sent with action 1" "now running 2.0"
}

test_history_from_the_persistent_event_log()
{
	drives event_log=1 'revision=a\x1b"'
	assert nvme fw-download "/dev/${EMU_CTRL[0]}" -f "$IMAGE" > /dev/null
	assert nvme fw-commit "/dev/${EMU_CTRL[0]}" -s 2 -a 1 > /dev/null
	emu_reset 0 controller
	ctl 0 history EMU0000
	said "log 0Dh" "Z  activation  2.0" 'Z  commit      a\x1b" -> 2.0, slot 2, action 1'
	ctl 0 history --json EMU0000
	said '"security_version":null' '"log":13,"truncated":false' \
		'"to":"2.0","slot":2,"action":1,"status":0,"failed":false}]'
	assert_emu_state 0 event_context=0

	emu fault 0 get-log lid=0x0d nth=2 fail=0x6 dnr
	ctl 1 history EMU0000 && said "cannot read log 0Dh"
	assert_emu_state 0 event_context=0

	# nvme-cli reads the same commit, and keeps its context.
	nvme persistent-event-log "/dev/${EMU_CTRL[0]}" -a 1 > /dev/null
	assert_match "$(nvme persistent-event-log "/dev/${EMU_CTRL[0]}" -a 0 -l 4096)" \
		'New Firmware Revision: [0-9]+ \(2\.0.*Action: 1.*Slot: 2'
	ctl 5 history EMU0000 && said "another reader has log 0Dh"
	assert_emu_state 0 event_context=1
}

test_update_now_reports_a_lost_namespace()
{
	# With this effect, Linux scans before the commit returns.
	drives new_ids=1 commit_effects=0x8
	ctl 1 update --now EMU0000 "$IMAGE"
	said "namespace 1 (${EMU_NS[0]}) has changed its id"
	assert_absent "/sys/block/${EMU_NS[0]}"
}

test_advice_says_what_uses_the_drive()
{
	needs_option SWAP BLK_DEV_DM VFAT_FS NLS_CODEPAGE_437 NLS_ASCII
	drives -n 3
	modprobe -a dm-mod vfat
	mkswap "/dev/${EMU_NS[0]}" > /dev/null
	swapon "/dev/${EMU_NS[0]}"
	defer swapoff "/dev/${EMU_NS[0]}"
	dmsetup --noudevsync create vg-lv --table "0 8192 linear /dev/${EMU_NS[1]} 0"
	defer dmsetup --noudevsync remove vg-lv
	mkdosfs /dev/dm-0
	mkdir "$TMP/mnt"
	mount -t vfat -o codepage=437,iocharset=ascii /dev/dm-0 "$TMP/mnt"
	defer umount "$TMP/mnt"

	policy 2.0
	ctl 0 apply
	said "in use: ${EMU_NS[0]} is swap" \
		"in use: ${EMU_NS[1]} is under vg-lv, vg-lv is mounted on $TMP/mnt"
	not_said "(EMU0002): a reset"
	ctl 0 status EMU0000 && said "in use:    ${EMU_NS[0]} is swap"
	ctl 0 status --json EMU0000 && said "\"in_use\":[\"${EMU_NS[0]} is swap\"]"
	ctl 0 activate EMU0000 2 && said "is swap"
}

test_virtual_function_is_passed_over()
{
	local vf=0

	drives -- subsystem=0
	[[ ${EMU_CTRL[0]} < ${EMU_CTRL[1]} ]] || vf=1
	emu set 0 "virtual_ports=$((1 << vf))"
	emu_reset "$vf" controller
	wait_for test ! -e "${EMU_SYS[vf]}/fw/update"

	policy 2.0
	ctl 0 apply
	policy 3.0
	ctl 0 apply "${EMU_CTRL[vf]}"
	ctl 0 update --now "${EMU_CTRL[vf]}" "$IMAGE"
	assert_emu 3 count 0 download "drive=$((1 - vf))"
	assert_emu_state 0 running=2.0 unsupported=0
}

test_drives_worth_another_try_are_queued()
{
	drives -n 2
	section "serial = EMU0000" "image = /mnt/absent.bin"
	section "serial = EMU0001"
	emu fault 1 commit hold
	echo "3 $IMAGE" > "${EMU_SYS[1]}/fw/store" &
	wait_for emu_holding 1
	ctl 3 apply --retry "$TMP/retry"
	emu release 1
	wait $!
	assert rmdir "$TMP/retry/${EMU_CTRL[0]}" "$TMP/retry/${EMU_CTRL[1]}" "$TMP/retry"
	ctl 0 attempts && said "no attempts"
}

run_tests
