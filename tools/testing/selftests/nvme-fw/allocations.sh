#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Each allocation that is made under a function of the module fails in turn.
#
# kernels: debug
# drives: 1
# timeout: 500

. "$(dirname "$0")/lib/fw.sh"

SLAB=/sys/kernel/debug/failslab
PAGE=/sys/kernel/debug/fail_page_alloc

# Where x86-64 puts modules. The drivers there are idle but for what nvme-fw asks of them.
MODULES=(0xffffffffa0000000 0xffffffffff000000)

setup()
{
	local dir driver=/sys/bus/pci/drivers/nvme

	# QEMU's own drive would only double the work.
	[[ ! -e $driver/0000:00:03.0 ]] || echo 0000:00:03.0 > "$driver/unbind"
	for dir in "$SLAB" "$PAGE"; do
		assert_write "$dir/ignore-gfp-wait" N
		assert_write "$dir/verbose" 0
		assert_write "$dir/stacktrace-depth" 24
		assert_write "$dir/require-start" "${MODULES[0]}"
		assert_write "$dir/require-end" "${MODULES[1]}"
		defer assert_write "$dir/probability" 0
	done
	assert_write "$PAGE/ignore-gfp-highmem" N
	assert_write "$PAGE/min-order" 0
}

# in_turn DIR ACTION CHECK: for N = 1, 2, ..., fail the Nth allocation of ACTION,
# until it makes fewer. The kernel fails when its running count is a multiple of
# "interval", and never resets that count, so the count is kept here too.
in_turn()
{
	local n count=0 counted=$TMP/${1##*/}

	[[ ! -e $counted ]] || read -r count < "$counted"
	for ((n = 1; ; n++)); do
		assert_write "$1/interval" $((count + n))
		assert_write "$1/times" 1
		assert_write "$1/probability" 100
		"$2"
		assert_write "$1/probability" 0
		"$3"
		file_is "$1/times" 0 || break
		# An interval of 1 is not counted.
		count=$((count + n > 1 ? count + n : 0))
	done
	echo $((count + n - 1)) > "$counted"
	assert test "$n" -gt 1
	echo "$2: failed each of $((n - 1)) allocations"
}

attach()
{
	klog_mark
	: > "$TMP/events"
	modprobe nvme-fw 2> /dev/null || return 0
	wait_for attached_or_said_why
}

attached_or_said_why()
{
	events_are 0 ready || klog_has "out of memory: reload the module"
}

check_attach()
{
	! events_are 0 ready || assert_fw slot1=1.0 boot_active=0
	[[ ! -d /sys/module/nvme_fw ]] || rmmod nvme-fw
}

test_attach()
{
	fresh boot=1
	watch_events
	unload
	in_turn "$SLAB" attach check_attach
}

update()
{
	emu set 0 slot2=OLD active=1
	emu clear 0
	try_write "$FW/update_now" "2 $NAME" || :
	UPDATE=${ERRNO:-ok}
}

check_update()
{
	read_file "$FW/result"
	case "$UPDATE $REPLY" in
	"ok activated")
		assert_emu_image 0 slot2 "$TMP/padded"
		wait_file "${EMU_SYS[0]}/firmware_rev" "2.0     "
		;;
	"EAGAIN interrupted" | "ENOMEM image-unreadable") assert_emu 0 count 0 commit ;;
	# The loader goes on to its other folders, and reports what the last one said.
	"ENOENT image-unreadable") assert_eq "$NAME" small ;;
	*) fail "the write gave $UPDATE, with $REPLY" ;;
	esac
}

requests()
{
	fresh
	NAME=$2
	emu_image /lib/firmware/small 2.0 4100
	{ cat /lib/firmware/small; head -c 4092 /dev/zero | tr '\0' '\377'; } > "$TMP/padded"
	assert_write "$FW/pad_image" 1
	assert_write "$FW/chunk_size" 4096
	in_turn "$3" update check_update
}
add_cases requests << EOF
path /lib/firmware/small $SLAB
loader small $SLAB
pages /lib/firmware/small $PAGE
EOF

read_history()
{
	try_read "$DEBUGFS/${EMU_CTRL[0]}/history" || assert_eq "$ERRNO" ENOMEM
}

test_history()
{
	fresh
	in_turn "$SLAB" read_history :
}

run_tests
