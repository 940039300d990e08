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
		assert_write "$dir/require-start" "${MODULES[0]}"
		assert_write "$dir/require-end" "${MODULES[1]}"
		defer assert_write "$dir/probability" 0
	done
	assert_write "$PAGE/ignore-gfp-highmem" N
	assert_write "$PAGE/min-order" 0
}

# in_turn DIR DEPTH SKIP ACTION CHECK: fail each allocation of ACTION that is at most
# DEPTH calls below a module, but for SKIP bytes of them after each.
#
# The kernel lets "space" bytes through, fails the allocation that would use them
# up, and leaves the rest there. So each run tells where the one before it ends.
in_turn()
{
	local space=$((1 << 30)) failed=0

	assert_write "$1/stacktrace-depth" "$2"
	while ((space > 0)); do
		assert_write "$1/space" "$space"
		assert_write "$1/times" 1
		assert_write "$1/probability" 100
		"$4"
		assert_write "$1/probability" 0
		"$5"
		! file_is "$1/times" 0 || failed=$((failed + 1))
		read_file "$1/space"
		space=$((space - REPLY - $3))
	done
	assert_ne "$failed" 0 "allocations that failed"
	echo "$4: failed $failed allocations"
}

attach()
{
	klog_mark
	! modprobe nvme-fw 2> /dev/null || wait_for attached_or_said_why
}

attached_or_said_why()
{
	[[ -e $FW/refresh ]] || klog_has "out of memory: reload the module"
}

check_attach()
{
	[[ ! -e $FW/refresh ]] || assert_fw slot1=1.0 boot_active=0
	[[ ! -d /sys/module/nvme_fw ]] || rmmod nvme-fw
}

attaching()
{
	fresh boot=1
	unload
	in_turn "$SLAB" "$2" "$3" attach check_attach
}
# sysfs makes a hundred allocations that are all alike. SKIP=0 fails every one.
add_cases attaching << EOF
own 7 0
kernel 32 ${SKIP:-4000}
EOF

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
	in_turn "$3" "$4" 0 update check_update
}
# Any deeper, and the loader's vmalloc() would print a stack trace of its own.
add_cases requests << EOF
path /lib/firmware/small $SLAB 32
loader small $SLAB 8
pages /lib/firmware/small $PAGE 32
EOF

read_history()
{
	try_read "$DEBUGFS/${EMU_CTRL[0]}/history" || assert_eq "$ERRNO" ENOMEM
}

test_history()
{
	fresh
	in_turn "$SLAB" 32 0 read_history :
}

run_tests
