#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Whatever the module waits for, other drives come and go meanwhile. A removal
# waits for the window, and for nothing else.
#
# drives: 2
# guest: ports
# needs: vfat.ko nls_cp437.ko nls_ascii.ko

. "$(dirname "$0")/lib/fw.sh"
. "$(dirname "$0")/lib/fabrics.sh"

# ends COMMAND...: it must return, and succeed. If it hangs, the case can still clean up.
ends()
{
	: > "$TMP/ended"
	{ "$@" && echo yes > "$TMP/ended"; } &
	wait_file "$TMP/ended" yes
}

comes_and_goes()
{
	ends emu_remove "$1"
	ends emu_probe "$1"
	emu_find "$1"
}

# Start a request that cannot open its image, until process $LEASE is killed.
wait_for_a_file()
{
	set_param /proc/sys/fs/lease-break-time 600
	watch held "$TMP/lease" hold-lease "$IMAGE"
	LEASE=$!
	start_request update "2 $1"
	wait_file "$TMP/lease" $'held\nwanted'
}

end_waiting_for_the_file()
{
	kill "$LEASE"
	wait_request
	assert_eq "$REPLY" "$1" "the write"
}

# unreadable_image NAME COMMAND...: COMMAND removes drive 0.
unreadable_image()
{
	fresh -- subsystem=0
	wait_for_a_file "$1"
	ends "${@:2}"
	assert_klog "a request was interrupted while it waited for its image"
	# The drive is free for its other port, and the controller's number for a new one.
	assert_write "${FWS[1]}/activate" 1
	comes_and_goes 0
	find_fw 0
	end_waiting_for_the_file ENODEV
	assert_sent commit
	request store "2 new.bin" ok stored
}
add_case unreadable_image-unbind unreadable_image "$IMAGE" emu_unbind 0
add_case unreadable_image-remove unreadable_image new.bin emu_remove 0
add_case unreadable_image-surprise unreadable_image "$IMAGE" emu_unplug 0

# stopped_while_reading NAME ERRNO RESULT COMMAND...: the drive is free before the file is.
stopped_while_reading()
{
	fresh sanitize_ms=0
	wait_for_a_file "$IMAGE"
	"${@:4}"
	assert_fw status=idle "result=$3"
	assert_cli 0x000 admin-passthru "$DEV" --opcode=0x80 -n 1
	assert_write "$FW/activate" 1
	assert_erase 0x000
	end_waiting_for_the_file "$2"
	assert_sent "format commit sanitize"
	assert_fw result=activated
}

cancel()
{
	assert_write "$FW/cancel" 1
}

add_cases stopped_while_reading << EOF
cancel ECANCELED canceled cancel
reset EAGAIN interrupted emu_reset 0 controller
EOF

test_the_driver_unloads_under_an_unreadable_image()
{
	needs_option BLK_DEV_NVME=m
	fresh
	wait_for_a_file "$IMAGE"
	defer modprobe nvme
	ends rmmod nvme
	end_waiting_for_the_file ENODEV
}

test_an_image_that_comes_late_is_sent()
{
	fresh
	wait_for_a_file "$IMAGE"
	assert_fw status=downloading
	end_waiting_for_the_file ok
	assert_emu_image 0 slot2 "$IMAGE"
}

# The volume is drive 1, through the kernel's own target.
test_image_on_a_volume_that_has_lost_its_path()
{
	local namespace=$NVMET/subsystems/$NQN_PREFIX:volume/namespaces/1 disk

	needs_option VFAT_FS NLS_CODEPAGE_437 NLS_ASCII
	fresh -n 2
	modprobe vfat
	fabrics_setup tcp
	target_add volume
	mkdir "$namespace"
	defer rmdir "$namespace"
	assert_write "$namespace/device_path" "/dev/${EMU_NS[1]}"
	assert_write "$namespace/enable" 1
	fabrics_connect volume ctrl_loss_tmo=-1
	disk=/dev/${CTRL}n1
	wait_for test -b "$disk"
	mkdosfs "$disk"
	mkdir -p "$TMP/volume"
	mount -t vfat -o codepage=437,iocharset=ascii "$disk" "$TMP/volume"
	defer wait_for umount "$TMP/volume"
	cp "$IMAGE" "$TMP/volume"
	sync
	echo 1 > /proc/sys/vm/drop_caches

	target_offline volume
	defer ln -sf "${namespace%/namespaces/1}" "$NVMET/ports/1/subsystems/"
	wait_file "/sys/class/nvme/$CTRL/state" connecting
	start_request update "2 $TMP/volume/new.bin"
	wait_file "$FW/status" downloading
	ends emu_unbind 0
	target_add other
	ends fabrics_connect other
	assert kill -0 "$WRITER"
	target_online volume
	wait_request
	assert_eq "$REPLY" ENODEV "the write"
}
# The debug kernel has no file system for a disk.
[[ $KERNEL != debug ]] || unset -f test_image_on_a_volume_that_has_lost_its_path

begin_unloading()
{
	rmmod nvme-fw &
	UNLOADER=$!
	wait_file /sys/module/nvme_fw/initstate going
	nap 1
}

# hold_command NAME OPCODE: one from another tool
hold_command()
{
	emu fault 0 "$1" hold
	cli admin-passthru "$DEV" "--opcode=$2" -n 1 --timeout=600000 &
	emu_wait emu_holding 0
}

hold_reading()
{
	emu fault 0 get-log hold
	try_write "$FW/refresh" 1 &
	emu_wait emu_holding 0
}

unloading_behind()
{
	fresh -n 2
	defer reload
	defer emu release 0
	"${@:2}"
	begin_unloading
	ends emu_remove 1
	# During a Format the nvme core itself adds no namespace, on any drive.
	[[ $1 == format ]] || ends emu_probe 1
	assert kill -0 "$UNLOADER"
	# Nor does it remove one from that drive. Any other command ends with its controller.
	[[ $1 != format ]] || emu release 0
	ends emu_remove 0
	wait "$UNLOADER"
}
add_cases unloading_behind << EOF
format hold_command format 0x80
other_command hold_command other 0x0d
reading hold_reading
EOF
add_case unloading_behind-piece unloading_behind piece hold_request store "2 new.bin" download

test_unloading_behind_an_unreadable_image()
{
	fresh -n 2
	defer reload
	wait_for_a_file "$IMAGE"
	begin_unloading
	comes_and_goes 1
	comes_and_goes 0
	assert kill -0 "$UNLOADER"
	end_waiting_for_the_file ENODEV
	wait "$UNLOADER"
}

test_a_removal_that_waits_for_a_commit_delays_no_other()
{
	local waiter

	fresh -n 2
	hold_request store "2 new.bin" commit
	ends assert_write "${EMU_SYS[0]}/device/remove" 0
	emu_remove 0 &
	waiter=$!
	assert_waits removal
	comes_and_goes 1
	emu release 0
	wait "$waiter"
	assert_emu_state 0 slot2=2.0
}

run_tests
