#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# A reset that comes between two runs, and a candidate policy.

. "$(dirname "$0")/../../selftests/nvme-fw/lib/ctl-drives.sh"

NEW=/tmp/candidate

test_reset_that_loses_the_namespace_halts_the_next_run()
{
	drives new_ids=1 --
	policy 2.0
	ctl 0 apply EMU0000
	emu_reset 0 controller
	wait_for test ! -e "/sys/block/${EMU_NS[0]}"
	ctl 0 list
	assert_match "$SAID" "EMU0000 +2.0 .* failed .*EMU0001 .* held |EMU0001 .* held .*EMU0000 +2.0 .* failed "

	ctl 1 apply
	said "drive EMU0000 (nvme-fw emulated drive): namespace 1 has changed its id" \
		"(EMU0001): 2.0 is held back: activating it on drive EMU0000 ended as 'namespace-lost'"
	ctl 1 apply EMU0001
	sent 1 ""
	ctl 0 clear EMU0000
	ctl 0 apply
	assert_emu_state 1 next=2
}

test_drive_that_was_seen_well_is_no_longer_blamed()
{
	drives
	policy 2.0
	ctl 0 apply
	emu clear 0
	ctl 0 apply
	assert_emu 0 count 0 identify cns=2
	emu_reset 0 controller
	# As udev has it after an activation: a run that is about no drive.
	mkdir -p "$TMP/queue/verify"
	ctl 0 apply --queue "$TMP/queue" && not_said EMU0000
	emu_unplug 0
	ctl 0 verify --wait 0 && said "are well: 0"
}

test_verify_halts_for_a_staged_drive_that_is_gone_or_fell_back()
{
	drives -- outcome=never -- --
	policy 2.0
	ctl 0 apply EMU0000 EMU0001 EMU0002
	new_boot
	emu_unplug 0
	emu_reset 1 controller
	emu_reset 2 controller
	# As the automation does at the boot, which only warns, and tries again.
	ctl 0 apply EMU0001 && said "attempt 2 of 3"

	ctl 1 verify --wait 0 --dry-run
	ctl 0 attempts && not_said "held back"
	ctl 1 verify --wait 0 --json
	said '"serial":"EMU0000","model":"nvme-fw emulated drive","revision":"2.0","reason":"is gone","wanted":true' \
		"drive EMU0001 (nvme-fw emulated drive): runs 1.0 after the reboot, not 2.0" '"changed":true'
	not_said EMU0002
	ctl 1 apply EMU0003 && said "2.0 is held back"
	sent 3 ""
	ctl 1 verify --wait 0 --json && said '"changed":false'
	policy 1.0 "serial = EMU000[013]"
	ctl 0 apply --json --dry-run && said '"recall":true'
}

test_what_a_reboot_need_not_activate_is_no_loss()
{
	drives -n 3
	policy 2.0
	ctl 0 apply
	ctl 0 activate EMU0001 1
	ctl 0 clear EMU0002
	policy 1.0 "serial = EMU0000"
	ctl 0 apply
	new_boot
	emu_unplug 2
	ctl 0 verify --wait 0 && said "are well: 0"
}

test_keep_covers_all_drives_and_blames_only_those_that_got_the_revision()
{
	drives -n 3
	policy 2.0 "serial = EMU000[01]" "activate = now"
	ctl 0 verify --keep --json && said '"rebooted":null'
	ctl 0 apply
	ctl 0 verify --keep --json && said '"rebooted":false' '"noted":4'
	new_boot
	emu_unplug 2
	ctl 1 verify --keep --wait 0 --json
	said '"rebooted":true' '"changed":false' '"EMU0002","model":"nvme-fw emulated drive","revision":null'
	ctl 0 attempts && not_said "held back"

	emu_unplug 1
	ctl 1 verify --wait 0 && said "EMU0001 (nvme-fw emulated drive): is gone; 2.0 is held back"
	emu_unplug 0
	ctl 1 verify --wait 0 && not_said EMU0000
}

test_new_model_number_is_no_loss()
{
	drives
	policy 2.0
	ctl 0 apply
	new_boot
	replug 0 "model=nvme-fw emulated anew"
	ctl 0 verify && said "are well: 1"
}

test_disk_that_no_policy_governs_is_swapped_after_a_reboot()
{
	drives -n 2
	policy 2.0 "serial = EMU0000"
	ctl 0 verify --keep
	ctl 0 apply
	ctl 0 verify
	new_boot
	replug 0
	replug 1 active=1 serial=SPARE
	ctl 0 verify --wait 0 && said "are well: 1"
	nothing_is_blamed
}

# swapped_when_seen_well COMMAND [TRAIT...]: that command is the one to see the new revision run.
swapped_when_seen_well()
{
	drives
	policy 2.0
	ctl 0 apply
	new_boot
	replug 0 "${@:2}"
	ctl 0 "$1"
	emu_unplug 0
	ctl 0 verify --wait 0
	nothing_is_blamed
}
add_case swap_after_verify_saw_it_well swapped_when_seen_well verify
add_case swap_after_apply_saw_it_well_as_a_new_model swapped_when_seen_well apply \
	"model=nvme-fw emulated anew"

test_swap_after_a_failed_attempt_was_made_good_by_hand()
{
	drives
	policy 2.0
	emu fault 0 commit nth=1 fail=0x6 dnr
	ctl 1 apply
	ctl 0 update --now EMU0000 "$IMAGE"
	ctl 0 apply && said "already running 2.0"
	emu_unplug 0
	nothing_is_blamed
}

# Else the next run of a rollout would try the image on a second host.
test_keep_blames_a_drive_that_dies_after_the_run_at_boot()
{
	drives
	policy 2.0
	ctl 0 apply
	ctl 0 verify --keep
	new_boot
	emu_reset 0 controller
	ctl 0 apply
	emu_unplug 0
	ctl 1 verify --wait 0 && said "is gone; 2.0 is held back"
}

test_namespace_detached_before_the_reset_is_not_the_revisions_doing()
{
	drives -n 2
	policy 2.0
	ctl 0 apply
	emu set 0 namespace=0
	sim step rescan 0
	wait_for test ! -e "/sys/block/${EMU_NS[0]}"
	ctl 0 verify --wait 0

	ctl 0 verify --keep
	emu set 1 namespace=0
	sim step rescan 1
	wait_for test ! -e "/sys/block/${EMU_NS[1]}"
	ctl 1 verify --wait 0 && said "namespace 1 is gone"
	nothing_is_blamed

	# It has yet to be seen well.
	emu_unplug 0
	ctl 1 verify --wait 0 && said "is gone; 2.0 is held back"
}

# candidate REVISION [LINE...]: in $NEW, with its image under a folder that the host lacks.
candidate()
{
	rm -rf "$NEW" /lib/firmware/vendor
	mkdir -p "$NEW/firmware/vendor"
	small_image "$NEW/firmware/vendor/new.bin" "$1"
	printf '%s\n' "[new]" "model = nvme-fw emulated*" "revision = $1" "image = vendor/new.bin" \
		"${@:2}" > "$NEW/${POLICY##*/}"
}

test_candidate_is_tried_with_the_other_files_and_then_installed()
{
	drives -n 3
	policy 2.0
	candidate 3.0 "serial = EMU0000"
	ln -sf vendor/new.bin /lib/firmware/latest.bin
	printf '%s\n' "[own]" "model = *" "serial = EMU0001" "revision = 3.0" \
		"image = /lib/firmware/latest.bin" > "${POLICY%/*}/own.conf"
	defer rm "${POLICY%/*}/own.conf"
	ctl 3 check

	ctl 0 check --candidate "$NEW/"
	ctl 0 apply --dry-run --candidate "$NEW"
	said "(EMU0000): 1.0 -> 3.0: would write /lib/firmware/vendor/new.bin" \
		"(EMU0001): 1.0 -> 3.0: would write /lib/firmware/latest.bin" "(EMU0002): no section"
	ctl 2 apply --candidate "$NEW"
	assert_absent /lib/firmware/vendor

	umask 077
	ctl 0 install "$NEW" && said "installed /lib/firmware/vendor/new.bin"$'\n'"installed $POLICY"
	assert_eq "$(stat -c %a /lib/firmware/vendor{,/new.bin} "$POLICY" | xargs)" "755 644 644"
	ctl 0 install "$NEW" && not_said installed
	ctl 0 apply
	assert_emu $'slot2=3.0\nslot2=3.0\nslot2=\nslot2=' get all slot2
}

test_candidate_with_a_fault_is_not_installed()
{
	candidate 3.0 "sha256 = $(printf %064d 0)"
	ctl 3 install "$NEW" && said "$POLICY:1: /lib/firmware/vendor/new.bin has sha256"

	candidate 3.0
	mkdir -p /lib/firmware/updates/vendor
	defer rm -r /lib/firmware/updates
	cp "$IMAGE" /lib/firmware/updates/vendor/new.bin
	ctl 3 install "$NEW" && said "updates/vendor/new.bin would be taken in place of the new image"
	mkdir -p /lib/firmware/vendor/new.bin
	ctl 3 install "$NEW" && said "/lib/firmware/vendor/new.bin is a folder"
	ctl 3 install "$IMAGE" && said "a candidate is a folder"
	ctl 3 install "$TMP/absent" && said "No such file"
	assert_eq "$(< "$POLICY")" ""
}

test_candidate_with_more_files_than_descriptors()
{
	local n

	candidate 3.0
	for n in {1..40}; do
		echo "$n" > "$NEW/firmware/vendor/$n.bin"
	done
	defer rm -r /lib/firmware/vendor
	(ulimit -n 32 && ctl 0 install "$NEW")
	assert_file /lib/firmware/vendor/40.bin 40
}

test_install_that_is_cut_short_leaves_the_old_policy_or_a_hold()
{
	drives
	policy 2.0
	candidate 3.0
	mkdir /lib/firmware/vendor
	mount -t tmpfs -o size=4k full /lib/firmware/vendor
	defer umount /lib/firmware/vendor
	echo old > /lib/firmware/vendor/new.bin
	ctl 3 install "$NEW" && said "No space left"
	assert_eq "$(find /lib/firmware/vendor "${POLICY%/*}" -name '.*')" "" "hidden files"
	ctl 0 apply --dry-run && said "1.0 -> 2.0"

	# Nothing can be renamed over a mount point.
	mount -o remount,size=1m /lib/firmware/vendor
	mount --bind "$IMAGE" /lib/firmware/vendor/new.bin
	ctl 3 install "$NEW"
	umount /lib/firmware/vendor/new.bin
	ctl 0 apply && said "[nvmefwctl install was interrupted; run it again] has 'hold'"
	sent 0 ""
	ctl 0 install "$NEW"
	ctl 0 apply --dry-run && said "1.0 -> 3.0"
}

test_namespace_that_linux_does_not_add_halts()
{
	drives -n 2
	policy 2.0
	ctl 0 apply EMU0000
	emu_reset 0 controller
	# The drive still has namespace 1, and Linux shows no disk with that number.
	echo 2 > "$TMP/nsid"
	mount --bind "$TMP/nsid" "/sys/block/${EMU_NS[0]}/nsid"
	defer umount "/sys/block/${EMU_NS[0]}/nsid"
	ctl 1 apply && said "namespace 1 is on the drive, but Linux has not added it"
	sent 1 ""
}

run_tests
