#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# nvmefwctl status, update and activate.
#
# kernels: stock
# drives: 2
# guest: tool
# needs: nvmefwctl script env bsdtar

. "$(dirname "$0")/lib/ctl-drives.sh"

as_nobody()
{
	setpriv --reuid 65534 --regid 65534 --clear-groups nvmefwctl "$@"
}

test_status_for_any_user()
{
	local name want

	drives read_only=1 slot2=0.9 next=2
	name=${EMU_CTRL[0]}
	want="$name: nvme-fw emulated drive, serial EMU0000
  running:   1.0
  next:      0.9
  slot 1:    1.0 (active) (read-only)
  slot 2:    0.9 (next)
  slot 3:    (empty)
  sanitize:  idle
  to finish: run: echo 1 > /sys/class/nvme/$name/reset_controller"
	assert_eq "$(as_nobody status "$name")" "$want"

	ctl 0 status --json "$name"
	want='{"version":1,"controllers":[{"controller":"'$name'",'
	want+='"model":"nvme-fw emulated drive","serial":"EMU0000","state":"live",'
	want+='"affected_controllers":["'$name'"],"running_revision":"1.0","next_revision":"0.9",'
	want+='"active_slot":1,"next_slot":2,"slots":[{"slot":1,"revision":"1.0","read_only":true},'
	want+='{"slot":2,"revision":"0.9","read_only":false},'
	want+='{"slot":3,"revision":null,"read_only":false}],"updatable":true,'
	want+='"activate_without_reset":true,"sanitize_state":"idle","sanitize_progress":null,'
	want+='"pending_reset":"controller","finish":{"action":"controller-reset",'
	want+='"command":"echo 1 > /sys/class/nvme/'$name'/reset_controller"},'
	want+='"critical_warning":[],"bad":[]}]}'
	assert_eq "$SAID" "$want"

	assert_fails as_nobody update "$name" "$IMAGE" 2> "$TMP/err"
	assert_match "$(< "$TMP/err")" "run this as root"
	sent 0 ""

	# The advice has to work as it is printed.
	want=${SAID##*'"command":"'}
	eval "${want%%\"*}"
	wait_file "${EMU_SYS[0]}/fw/running_revision" 0.9
}

test_every_name_for_a_drive()
{
	local name

	drives -n 2
	ln -s "/dev/${EMU_NS[1]}" "$TMP/by-id"
	for name in "${EMU_CTRL[1]}" "/dev/${EMU_CTRL[1]}" "${EMU_NS[1]}" "/dev/${EMU_NS[1]}" \
		"/dev/${EMU_NG[1]}" "${EMU_SYS[1]}" "$TMP/by-id" EMU0001; do
		ctl 0 status "$name"
		said "${EMU_CTRL[1]}: nvme-fw emulated drive, serial EMU0001"
		not_said EMU0000
	done
	ctl 0 status
	said EMU0000 EMU0001 qemu-nvme "updates:   not supported"
}

test_update_keeps_the_old_image_and_waits_for_a_reset()
{
	drives
	assert cd "${IMAGE%/*}"
	ctl 0 update --dry-run EMU0000 "$IMAGE"
	said "would write $IMAGE to slot 2, which holds nothing, and activate at the next reset"
	sent 0 ""
	ctl 0 update EMU0000 "./${IMAGE##*/}"
	said "slot 2 (2.0) is selected; to finish, run: echo 1 >"
	assert_emu_state 0 running=1.0 slot1=1.0 slot2=2.0 next=2
	assert_emu 1 count 0 commit action=1
	assert_emu_image 0 slot2 "$IMAGE"

	ctl 0 activate EMU0000 1
	said "running 1.0 from slot 1"
	assert_emu_state 0 pending=0
	ctl 0 activate --now EMU0000 2
	said "running 2.0 from slot 2"

	emu_image "$TMP/3.0" 3.0 8192
	xz -c "$TMP/3.0" > /lib/firmware/3.0.bin.xz
	assert cd /
	ctl 0 update --now --slot 1 "${EMU_NS[0]}" 3.0.bin
	assert_emu_state 0 running=3.0 active=1
	assert_emu_image 0 slot1 "$TMP/3.0"
}

test_image_is_the_one_that_the_kernel_would_load()
{
	local path=/sys/module/firmware_class/parameters/path file release count=0

	needs_option FW_LOADER_COMPRESS_XZ
	drives
	release=$(uname -r)
	# 6.1 would take a newline as part of the name.
	echo -n "$TMP/custom" > "$path"
	defer assert_write "$path" ""
	# Each file goes before all that are there already.
	for file in /lib/firmware/{a.xz,a.zst,a,"$release/a",updates/a,"updates/$release/a"} \
		"$TMP/custom/a"; do
		mkdir -p "${file%/*}"
		count=$((count + 1))
		printf 'NVMEEMU %-22s\n\0' "$count" > "$TMP/plain"
		case $file in
		*.xz) xz -C crc32 -c "$TMP/plain" ;;
		*.zst) zstd -qc "$TMP/plain" ;;
		*) cat "$TMP/plain" ;;
		esac > "$file"
		ctl 0 update --slot 2 EMU0000 a
		assert_emu_state 0 "slot2=$count"
		# Not every kernel's loader takes zstd.
		[[ $file == *.zst ]] || assert_write "${EMU_SYS[0]}/fw/store" "3 a"
		[[ $file == *.zst ]] || assert_emu_state 0 "slot3=$count"
	done
}

test_errors_are_in_plain_words()
{
	drives read_only=1 no_reset=0
	ctl 1 update --now EMU0000 "$IMAGE" && said "without a reset; leave out --now"
	ctl 1 activate --now EMU0000 1 && said "without a reset; leave out --now"
	ctl 1 update --slot 1 EMU0000 "$IMAGE" && said "slot 1 is read-only"
	ctl 1 update --slot 4 EMU0000 "$IMAGE" && said "there is no slot 4: the drive has 3"
	ctl 1 update EMU0000 missing.bin && said "cannot find missing.bin"
	ctl 1 update --sha256 "$(printf %064d 0)" EMU0000 "$IMAGE" && said "has sha256"
	ctl 1 activate EMU0000 3 && said "that slot is empty"
	printf 'odd\1\n' > "$TMP/bad"
	ctl 1 update EMU0000 "$TMP/bad" && said "no multiple of 4 bytes"
	sent 0 ""

	printf 'bad\1' > "$TMP/bad"
	ctl 1 update EMU0000 "$TMP/bad"
	said "the drive rejected the image" "(invalid-image, NVMe status 0x107)"

	emu set 0 sanitize_ms=manual
	emu sanitize 0 start
	ctl 5 update EMU0000 "$IMAGE" && said "being sanitized"
	ctl 0 status EMU0000 && said "sanitize:  in-progress, 1%"
}

# While the download runs: a second update, then Ctrl-C.
interfere()
{
	wait_for downloading 0
	ctl 5 update EMU0000 "$IMAGE"
	said "another update is under way"
	wait_for grep -qs '\[#.*% downloading' "$TMP/screen"
	printf '\003'
	wait_file "${EMU_SYS[0]}/fw/status" idle
}

test_progress_bar_and_ctrl_c_on_a_terminal()
{
	local status=0

	mkdir -p /dev/pts
	mount -t devpts pts /dev/pts
	defer umount /dev/pts
	drives fwug=0 piece_ms=100
	emu_image "$TMP/slow" 2.0 1048576

	# The runner starts tests in the background, where Ctrl-C is ignored.
	interfere | env --default-signal=INT SHELL=/bin/sh \
		script -qec "exec nvmefwctl update EMU0000 $TMP/slow" /dev/null \
		> "$TMP/screen" || status=$?
	assert_eq "$status" 130
	assert grep -q "canceled; the running firmware" "$TMP/screen"
	assert_emu 0 count 0 commit
}

# each_command_says TEXT...: of those that need the module.
each_command_says()
{
	ctl 4 status EMU0000 && said "$@"
	ctl 4 update EMU0000 "$IMAGE" && said "$@"
	ctl 4 activate EMU0000 1 && said "$@"
	ctl 4 apply && said "$@"
}

test_without_the_module()
{
	local release file

	drives
	policy 2.0
	rmmod nvme_fw
	defer modprobe nvme-fw
	each_command_says "installed but not loaded; run: modprobe nvme-fw"

	# As after a kernel upgrade that DKMS skipped: only the old kernel has one.
	release=$(uname -r)
	file=/lib/modules/$release/nvme-fw.ko
	mkdir -p /lib/modules/old "${file%/*}/updates/dkms"
	mv "$file" /lib/modules/old
	defer mv /lib/modules/old/nvme-fw.ko "$file"
	each_command_says "no module for this kernel ($release)" "dkms status" install.md
	not_said modprobe

	: > "${file%/*}/updates/dkms/nvme-fw.ko.xz"
	defer rm -r "${file%/*}/updates"
	ctl 4 status EMU0000 && said "run: modprobe nvme-fw"
}

run_tests
