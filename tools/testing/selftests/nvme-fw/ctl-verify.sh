#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# What nvmefwctl makes of a reset that comes between two runs, and of a candidate policy.
#
# kernels: 6.12
# drives: 4
# guest: tool
# needs: nvmefwctl

. "$(dirname "$0")/lib/ctl-drives.sh"
. "$(dirname "$0")/lib/fabrics.sh"

BOOT_ID=/proc/sys/kernel/random/boot_id
NEW=/tmp/candidate

# To the tool, the host has rebooted.
new_boot()
{
	echo "$RANDOM$RANDOM" > "$TMP/boot_id"
	mount --bind "$TMP/boot_id" "$BOOT_ID"
	defer umount "$BOOT_ID"
}

# replug DRIVE [TRAIT...]: Linux finds it anew, as at a boot, with what was staged running.
replug()
{
	emu_remove "$1"
	emu set "$1" active=2 next=0 "${@:2}"
	emu_plug "$1"
	attached
}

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

# held_scan STATUS TRAIT...: a run comes while Linux has yet to scan the drive after its reset.
held_scan()
{
	drives "${@:2}"
	policy 2.0
	ctl 0 apply
	emu fault 0 identify cns=2 hold
	defer emu release all
	echo 1 > "${EMU_SYS[0]}/reset_controller"
	wait_for emu_holding 0
	assert_exists "/sys/block/${EMU_NS[0]}"
	ctl "$1" apply
}
add_case old_disk_does_not_hide_a_new_id held_scan 1 new_ids=1
add_case old_disk_of_a_sound_drive_is_well held_scan 0

test_disk_that_linux_has_yet_to_add_is_no_loss()
{
	drives
	policy 2.0
	ctl 0 apply
	emu_remove 0
	emu set 0 active=2 next=0
	emu fault 0 identify cns=2 hold
	defer emu release all
	# The probe waits for the scan.
	emu_probe 0 &
	wait_for emu_holding 0
	wait_for eval 'nvmefwctl status EMU0000 &> /dev/null'
	ctl 1 verify --dry-run --wait 0 && said "namespace 1 is on the drive, but Linux has not added it"

	emu clear 0
	nvmefwctl apply > "$TMP/out" &
	wait_for emu_logged 0 identify cns=0
	emu release 0
	wait $!
	assert grep -q "already running 2.0" "$TMP/out"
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
	ctl 0 verify --wait 0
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
	ctl 0 verify --wait 0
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

nothing_is_blamed()
{
	ctl 0 apply --dry-run --json && said '"missing":[],"halts":[]'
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
	echo 1 > "${EMU_SYS[0]}/rescan_controller"
	wait_for test ! -e "/sys/block/${EMU_NS[0]}"
	ctl 0 verify --wait 0

	ctl 0 verify --keep
	emu set 1 namespace=0
	echo 1 > "${EMU_SYS[1]}/rescan_controller"
	wait_for test ! -e "/sys/block/${EMU_NS[1]}"
	ctl 1 verify --wait 0 && said "namespace 1 is gone"
	nothing_is_blamed

	# It has yet to be seen well.
	emu_unplug 0
	ctl 1 verify --wait 0 && said "is gone; 2.0 is held back"
}

# volume NAME: a fabrics controller with one namespace.
volume()
{
	local namespace=$NVMET/subsystems/$NQN_PREFIX:$1/namespaces/1

	target_add "$1"
	truncate -s 1M "$TMP/$1"
	mkdir "$namespace"
	defer rmdir "$namespace"
	assert_write "$namespace/buffered_io" 1
	echo -n "$TMP/$1" > "$namespace/device_path"
	assert_write "$namespace/enable" 1
	fabrics_connect "$1"
	wait_for compgen -G "/sys/class/nvme/$CTRL/nvme*n1" > /dev/null
}

# As when the host is drained for its reboot
test_fabrics_volume_or_its_namespace_is_detached()
{
	local first

	drives
	fabrics_setup tcp
	volume one
	first=$CTRL
	volume two
	policy 2.0
	ctl 0 verify --keep
	ctl 0 apply
	fabrics_disconnect "$first"
	assert_write "$NVMET/subsystems/$NQN_PREFIX:two/namespaces/1/enable" 0
	wait_for eval "! compgen -G '/sys/class/nvme/$CTRL/nvme*n1' > /dev/null"
	new_boot
	replug 0
	ctl 0 verify --wait 0
	nothing_is_blamed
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

run_tests
