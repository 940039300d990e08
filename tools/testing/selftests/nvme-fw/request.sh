#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Requests, their settings and their outcomes.
#
# drives: 1
# guest: requests
# quick: stock
# short: store update_and_reset update_now names commit_statuses multiple_update cancel
# short: command_effects_are_honoured

. "$(dirname "$0")/lib/fw.sh"

test_store()
{
	fresh
	request store "2 new.bin" ok stored
	assert_sent "download*4 commit"
	assert_emu 1 count 0 commit action=0 slot=2
	assert_emu_image 0 slot2 "$IMAGE"
	assert_fw slot2=2.0 next_active_slot=0 pending_reset=none remaining_size=0 last_status=0x000
}

test_at_most_eight_commands_beyond_the_pieces()
{
	fresh boot=1
	request store "2 new.bin" ok stored
	assert_fw slot2=2.0
	assert_emu 4 count 0 download
	assert_emu 1 count 0 commit
	assert_emu 2 count 0 identify cns=1
	assert_emu 5 count 0 get-log
	assert_emu 2 count 0 get-log lid=2
}

test_update_and_reset()
{
	fresh
	request update "3 $IMAGE" ok reset-required
	assert_fw slot3=2.0 next_active_slot=3 running_revision=1.0 pending_reset=controller
	assert_emu 0 count 0 reset
	emu_reset 0 controller
	assert_fw active_slot=3 running_revision=2.0 pending_reset=none result=reset-required
}

test_update_now()
{
	fresh
	request update_now "2 new.bin" ok activated
	assert_fw active_slot=2 running_revision=2.0 pending_reset=none
}

test_activate()
{
	fresh slot2=TWO slot3=THREE
	request activate 2 ok reset-required
	assert_fw next_active_slot=2 pending_reset=controller
	request activate_now 3 ok activated
	assert_fw running_revision=THREE pending_reset=none
	assert_sent "commit*2"
}

test_drive_chooses_the_slot()
{
	fresh read_only=1
	request update "auto new.bin" ok reset-required
	request store "0 new.bin" ok stored
	assert_emu 2 count 0 commit slot=0
	assert_fw slot2=2.0 next_active_slot=2
	request update_now "auto new.bin" ok activated
	assert_fw running_revision=2.0
}

test_boot_partitions()
{
	fresh boot=1
	request boot_store "auto new.bin" EINVAL invalid-request
	request boot_activate 2 EINVAL invalid-slot
	assert_sent ""
	request boot_store "1 new.bin" ok stored
	assert_emu_image 0 boot1 "$IMAGE"
	assert_fw boot_active=0
	request boot_activate 1 ok activated
	assert_fw boot_active=1 pending_reset=none slot2=
	emu set 0 boot_locked=1
	request boot_store "0 new.bin" EACCES prohibited
	assert_fw last_status=0x11e
}

test_names()
{
	local name=$'a b  \xc3\xa0'

	fresh
	mkdir -p /lib/firmware/vendor
	emu_image "/lib/firmware/vendor/$name" SPACES
	request store $' \t2 \t'"vendor/$name"$' \r' ok stored
	assert_fw slot2=SPACES
	emu_image /lib/firmware/..dots.. DOTS
	request store "2 ..dots.." ok stored
	request store "3 /lib/firmware/vendor/../new.bin" ok stored
	printf '%s' "2 new.bin" > "$FW/store"
	assert_fw slot2=2.0 slot3=2.0
}

test_compressed_image()
{
	needs_option FW_LOADER_COMPRESS_XZ
	fresh
	xz -0 -C crc32 < "$IMAGE" > /lib/firmware/packed.bin.xz
	request store "2 packed.bin" ok stored
	assert_emu_image 0 slot2 "$IMAGE"
}

test_each_write_is_a_request()
{
	fresh
	{ echo 2 new.bin; echo 3 new.bin; } > "$FW/store"
	assert_sent "download*4 commit download*4 commit"
}

test_bad_input_reaches_no_drive()
{
	local file errno result line

	fresh read_only=1
	: > /lib/firmware/empty
	echo -n 12345 > /lib/firmware/odd
	mkfifo "$TMP/fifo"
	mkdir /lib/firmware/dir
	while read -r file errno result line; do
		request "$file" "$line" "$errno" "$result"
	done <<- EOF
		update EINVAL invalid-request
		update EINVAL invalid-request 2
		update EINVAL invalid-request new.bin
		update EINVAL invalid-request -2 new.bin
		update EINVAL invalid-request 0x2 new.bin
		update EINVAL invalid-request 2 ../firmware/new.bin
		activate EINVAL invalid-request 2 new.bin
		activate EINVAL invalid-request auto
		update EINVAL invalid-slot 4 new.bin
		update EINVAL invalid-slot 8 new.bin
		update EINVAL invalid-slot 4294967298 new.bin
		activate EINVAL invalid-slot 0
		store EROFS read-only-slot 1 new.bin
		update_now EROFS read-only-slot 1 new.bin
		activate ENODATA empty-slot 2
		activate_now ENODATA empty-slot 3
		update ENOENT image-unreadable 2 missing
		update ENOENT image-unreadable 2 /missing
		update EISDIR image-unreadable 2 /lib
		update EINVAL image-unreadable 2 dir
		update EINVAL image-unreadable 2 $TMP/fifo
		update EINVAL image-unreadable 2 /dev/zero
		update EINVAL invalid-size 2 empty
		update EINVAL invalid-size 2 /lib/firmware/empty
		update EINVAL invalid-size 2 odd
		update EINVAL invalid-size 2 /lib/firmware/odd
	EOF
	assert_sent ""
	assert_klog 'nvme-fw: update: image-unreadable: "/missing" gives -ENOENT; give a regular file'
	assert_fw last_status=0x000
}

test_lines_that_are_not_one_line()
{
	local line

	fresh
	printf -v line '2 %5000s' new.bin
	for line in '2 new.bin\n3 new.bin' '2 new.bin\0x' "$line"; do
		printf %b "$line" > "$TMP/line"
		assert_fails dd if="$TMP/line" of="$FW/store" bs=8192 2> /dev/null
		assert_fw result=invalid-request
	done
	assert_sent ""
}

test_a_name_stays_text_in_the_log()
{
	fresh
	request store $'2 /no\e[2Jfile' ENOENT image-unreadable
	assert_klog '"/no\\e\[2Jfile"'
}

test_only_a_read_only_slot()
{
	fresh slots=1 read_only=1
	request update "auto new.bin" EROFS read-only-slot
	request activate 1 ok activated
}

test_file_that_is_being_written()
{
	fresh
	exec 3>> "$IMAGE"
	request store "2 $IMAGE" ETXTBSY image-unreadable
}

test_size_limit()
{
	needs_option FW_LOADER_COMPRESS_XZ
	fresh
	set_param "$PARAMS/max_image_mb" 1
	assert_write_fails EINVAL "$PARAMS/max_image_mb" 0
	emu_image /lib/firmware/big BIG $((1048576 + 4))
	xz -0 -C crc32 < /lib/firmware/big > /lib/firmware/bigxz.xz
	request store "2 big" EFBIG invalid-size
	request store "2 /lib/firmware/big" EFBIG invalid-size
	request store "2 bigxz" EFBIG invalid-size
	assert_sent ""
	truncate -s 1048576 /lib/firmware/big
	request store "2 big" ok stored
	request store "2 /lib/firmware/big" ok stored
}

test_commit_statuses()
{
	local status errno result

	fresh
	while read -r status errno result; do
		emu clear 0
		emu fault 0 commit "fail=$status"
		request update "2 new.bin" "$errno" "$result"
		assert_fw "last_status=$status" remaining_size=0
		assert_sent "download*4 commit:$status"
	done <<- EOF
		0x106 EINVAL invalid-slot
		0x107 ENOEXEC invalid-image
		0x113 EACCES prohibited
		0x11e EACCES prohibited
		0x00c EPROTO sequence-error
		0x114 EPROTO sequence-error
		0x01c EBUSY sanitize-failed
		0x01d EBUSY sanitize-in-progress
		0x006 EIO device-error
		0x7ff EIO device-error
		0x112 ETIME stored-not-activated
		0x10b ok reset-required
		0x110 ok reset-required
		0x111 ok reset-required
	EOF
}

test_no_commit_after_a_failed_download()
{
	fresh
	# From a commit, this status would be a success.
	emu fault 0 download nth=3 fail=0x10b
	request update "2 new.bin" EIO device-error
	assert_sent "download*2 download:0x10b"
	assert_fw remaining_size=$((2 * PIECE)) last_status=0x10b pending_reset=none
	assert_eq "$(klog | grep -c nvme-fw:)" 1 "lines in the log"
}

test_path_error_leaves_the_outcome_open()
{
	fresh
	emu fault 0 download nth=2 fail=0x370
	request update "2 new.bin" EAGAIN interrupted
	assert_klog "the drive did not answer"
	emu fault 0 commit fail=0x370
	request update "2 new.bin" ETIMEDOUT unknown
	assert_fw last_status=0x371
}

test_the_log_is_rate_limited()
{
	local i since

	fresh
	since=$SECONDS
	for ((i = 0; i < 200; i++)); do
		echo x 2> /dev/null > "$FW/activate" || :
	done
	i=$(klog | grep -c "activate: invalid-request")
	assert test "$i" -ge 30
	assert test "$i" -le $((30 * ((SECONDS - since) / 5 + 2)))
}

test_multiple_update()
{
	fresh mud=1 mud_value=1
	request store "2 new.bin" ok stored
	assert_fw multiple_update=admin-queue
	emu set 0 mud_value=2
	request store "2 new.bin" ok stored
	assert_fw multiple_update=management-endpoint
	emu set 0 mud_value=3 outcome=invalid
	request store "2 new.bin" ENOEXEC invalid-image
	assert_fw multiple_update=both
	request store 2 EINVAL invalid-request
	assert_fw multiple_update=none
}

test_cancel()
{
	fresh
	assert_write_fails EINVAL "$FW/cancel" 1
	hold_request update "2 new.bin" download nth=2
	assert_fw status=downloading remaining_size=$((3 * PIECE)) result=none
	assert_write_fails EINVAL "$FW/cancel" yes
	assert_write "$FW/cancel" 1
	emu release 0
	end_request ECANCELED canceled
	assert_sent "download*2"
	assert_fw remaining_size=$((2 * PIECE))
	request update "2 new.bin" ok reset-required
	assert_emu_image 0 slot2 "$IMAGE"
}

# With this effect the commit waits for the core's scan, after the writer's last look.
test_cancel_reaches_a_commit_that_is_on_its_way()
{
	fresh commit_effects=0x20000
	emu fault 0 identify cns=2 hold
	assert_write "${EMU_SYS[0]}/rescan_controller" 1
	emu_wait emu_holding 0
	start_request update "2 new.bin"
	wait_file "$FW/status" committing
	assert_write "$FW/cancel" 1
	emu release 0
	end_request ECANCELED canceled
	assert_sent "download*4"
}

test_cancel_comes_too_late()
{
	fresh
	hold_request update "2 new.bin" commit
	assert_write_fails EBUSY "$FW/cancel" 1
	assert_write_fails EBUSY "$FW/refresh" 1
	emu release 0
	end_request ok reset-required
}

chunks()
{
	fresh "fwug=$2" "mdts=$3"
	assert_fw "granularity=$4" "chunk_size=$5"
	request store "2 new.bin" ok stored
	assert_emu $((4 * PIECE / $5)) count 0 download "length=$5"
	assert_emu_image 0 slot2 "$IMAGE"
}
add_cases chunks << EOF
unreported 0 5 0 4096
unrestricted 255 5 4 131072
uneven 3 5 12288 122880
EOF

# The driver gives the namespace's queue the limits of the admin queue, which vary by kernel.
test_queue_limit_is_below_mdts()
{
	local queue most pages

	fresh mdts=0
	queue=("${EMU_SYS[0]}"/nvme*n1/queue)
	read_file "${queue[0]}/max_hw_sectors_kb"
	most=$((REPLY * 1024))
	read_file "${queue[0]}/max_segments"
	# One bio holds no more than 256.
	pages=$((REPLY < 256 ? REPLY : 256))
	most=$((most < pages * 4096 ? most : pages * 4096))
	assert_fw "chunk_size=$most"
	emu_image "$TMP/image" 2.0 $((2 * most))
	request store "2 $TMP/image" ok stored
	assert_sent "download*2 commit"
	assert_emu_image 0 slot2 "$TMP/image"
}

test_chunk_size()
{
	local bad

	fresh fwug=255
	for bad in 6 $((PIECE + 4)) -4 4k '' 99999999999; do
		assert_write_fails EINVAL "$FW/chunk_size" "$bad"
	done
	assert_klog "chunk_size takes a multiple of 4 up to $PIECE"
	assert_write "$FW/chunk_size" $' 100004\r'
	assert_fw chunk_size=100004
	request store "2 new.bin" ok stored
	assert_sent "download*6 commit"
	assert_emu_image 0 slot2 "$IMAGE"
	assert_write "$FW/chunk_size" 0
	assert_fw "chunk_size=$PIECE"
}

test_granule_too_large_for_the_queue()
{
	fresh fwug=64
	assert_fw chunk_size=0
	request store "2 new.bin" EINVAL invalid-size
	assert_sent ""
	assert_write "$FW/chunk_size" 65536
	request store "2 new.bin" ok stored
}

test_padding()
{
	fresh fwug=4
	emu_image "$TMP/short" PAD 4100
	{ cat "$TMP/short"; head -c 12284 /dev/zero | tr '\0' '\377'; } > "$TMP/padded"
	assert_write_fails EINVAL "$FW/pad_image" 2
	assert_write "$FW/pad_image" 1
	request store "2 $TMP/short" ok stored
	assert_emu_image 0 slot2 "$TMP/padded"
	assert_write "$FW/chunk_size" 4096
	request store "3 $TMP/short" ok stored
	assert_emu_image 0 slot3 "$TMP/padded"
}

test_commit_timeout()
{
	fresh mtfa=6000
	assert_fw commit_timeout_ms=660000
	assert_write_fails EINVAL "$FW/commit_timeout_ms" 4294967295
	assert_write "$FW/commit_timeout_ms" 1234
	assert_fw commit_timeout_ms=1234
	assert_write "$FW/commit_timeout_ms" 0
	assert_fw commit_timeout_ms=660000
}

test_commit_outlasts_the_admin_timeout()
{
	fresh commit_ms=4000
	set_param "$ADMIN_TIMEOUT" 2
	request store "2 new.bin" ok stored
	assert_emu 0 count 0 reset
}

test_command_effects_are_honoured()
{
	# Namespace inventory change, and no other command at the same time
	fresh commit_effects=0x20008
	request store "2 new.bin" ok stored
	emu_wait emu_logged 0 identify cns=2
}

# The core acts on these with more commands, which the reset holds up.
test_reset_during_a_commit_with_effects()
{
	fresh commit_effects=0x1c
	may_tear 0
	hold_request store "2 new.bin" commit
	emu_reset 0 controller
	end_request ETIMEDOUT unknown
}

test_broken_slot_log_does_not_block_an_update()
{
	fresh
	emu fault 0 get-log lid=3 every fail=0x109 dnr
	request update "2 new.bin" ok reset-required
	assert_fw pending_reset=controller
	assert_klog "cannot read the drive \(status 0x109\)"
}

test_drive_that_will_not_tell_of_sanitize()
{
	fresh
	emu fault 0 get-log every fail=0x6
	request update "2 new.bin" EIO device-error
	assert_fw last_status=0x006
	assert_sent ""
}

pcie_only boot_partitions queue_limit_is_below_mdts
run_tests
