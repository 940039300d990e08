#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The udev rule of Documentation/module.md, under real udev. ../../boot has it under systemd.
#
# kernels: stock
# drives: 2
# guest: ports
# needs: udevadm mdadm raid1.ko

. "$(dirname "$0")/lib/fw.sh"
. "$(dirname "$0")/lib/udev.sh"

setup()
{
	page_image
	page_file "$RULE"
	start_udev
	defer stop_udev
}

is_quiet()
{
	local dir

	udevadm settle
	for dir in "${FWS[@]}"; do
		file_is "$dir/status" idle || return
	done
	nap 0.2
	udevadm settle
	events_are 0 "$1"
}

# converges EVENTS IMAGES: drive 0 has had these, and further events change nothing.
converges()
{
	wait_for is_quiet "$1"
	for _ in 1 2; do
		udevadm trigger --subsystem-match=nvme --action=add
		udevadm trigger --subsystem-match=nvme
	done
	wait_for is_quiet "$1"
	assert_emu "$2" count 0 download offset=0
}

# plug TRAIT...: as fresh, but the log is kept, since the rule may be quicker.
plug()
{
	watch_events
	emu_fresh "${EXAMPLE[@]}" "$@"
	find_all_fw
}

sudo()
{
	"$@"
}

# The page speaks of nvme0, which may be another drive here.
test_the_page()
{
	rm "$RULE"
	udevadm control --reload
	fresh "${EXAMPLE[@]}" serial=S1000
	sed "s/nvme0/${EMU_CTRL[0]}/" "$PAGE" > "$TMP/module.md"
	# shellcheck source=/dev/null
	(set +e && trap - ERR && . /guest/play "$TMP/module.md" host) > "$TMP/said" 2>&1 ||
		fail "$(< "$TMP/said")"
	assert_emu_state 0 pending=2
}

test_hot_plug()
{
	plug
	converges "ready committed committed finished" 1
	assert_emu_image 0 slot2 "$PAGE_IMAGE"
	assert_write "$FW/reset" 1
	converges "ready committed committed finished activated" 1
	assert_fw running_revision=E2MU300 result=reset-required
}

test_late_module()
{
	unload
	emu_fresh "${EXAMPLE[@]}"
	udevadm settle
	watch_events
	load
	converges "ready committed committed finished" 1
}

test_two_ports()
{
	unload
	emu_fresh "${EXAMPLE[@]}" -- subsystem=0
	watch_events
	load
	wait_file "$FW/slot_after_reset" 2
	wait_for grep -q EVENT=finished "$TMP/events"
	events_are 0 "" || :
	converges "$REPLY" 1
	assert_eq "$(grep -c EVENT=finished "$TMP/events")" 1 "finished events"
}

test_rejected_image()
{
	plug outcome=invalid
	converges "ready finished" 1
	emu_unbind 0
	emu_bind 0
	find_fw 0
	converges "ready finished ready" 1
}

test_drive_that_falls_back()
{
	plug outcome=revert
	converges "ready committed committed finished" 1
	emu_reset 0 controller
	rmmod nvme-fw
	: > "$TMP/events"
	load
	converges "ready finished" 1
	assert_fw result=already-stored running_revision=E2MU200 pending_reset=none
}

test_sanitize()
{
	unload
	emu_fresh "${EXAMPLE[@]}" sanitize_ms=manual
	emu sanitize 0 start
	watch_events
	load
	converges "ready finished" 0
	assert_fw result=sanitize-in-progress
	emu sanitize 0 finish
	converges "ready finished sanitize-finished committed committed finished" 1
}

test_mirror()
{
	local first

	needs_option MD_RAID1
	unload
	emu_fresh -n 2 "${EXAMPLE[@]}"
	modprobe raid1
	mdadm -q --create /dev/md0 --run --assume-clean -l 1 -n 2 "${EMU_NS[@]/#//dev/}"
	defer mdadm -q --stop /dev/md0
	emu fault all commit every hold
	defer emu release all
	load
	for _ in 1 2 3 4; do
		emu_wait holds_one
		first=$REPLY
		udevadm settle
		assert_emu "" held $((!first))
		assert dd if="$PAGE_IMAGE" of=/dev/md0 bs=4096 count=1 oflag=direct status=none
		emu release "$first"
	done
	wait_file "${FWS[first]}/result" reset-required
	assert_emu_state 0 pending=2
	assert_emu_state 1 pending=2
}

# Puts the number of a drive that holds a command in REPLY.
holds_one()
{
	{ emu_holding 0 && REPLY=0; } || { emu_holding 1 && REPLY=1; }
}

run_tests
