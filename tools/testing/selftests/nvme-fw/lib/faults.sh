# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Every fault at a given step of an update_now. The faults-*.sh tests pick steps.

. "$(dirname "${BASH_SOURCE[0]}")/fw.sh"

FAULTS=(reset flr remove surprise hang error error-flags signal suspend unbind unload)

declare -A FILTER=([before]="identify cns=1" [first]="download" [middle]="download nth=2"
		   [last]="download nth=4" [commit]="commit" [refresh]="identify cns=1 nth=2")

# reach STEP FAULT: start the request, and return while it is at that step.
reach()
{
	local filter action=hold

	if [[ $1 == pause ]]; then
		emu set 0 notice=1 pause_ms=manual
		# A frozen guest cannot end the pause, and a failing drive sends no notice.
		[[ $2 != suspend ]] || emu set 0 pause_ms=1000
		[[ $2 != error* ]] || emu set 0 notice=0 pause_commands=fail
		[[ $2 != error-flags ]] || emu set 0 pause_status=0x21
		start_request update_now "2 new.bin"
		emu_wait emu_logged 0 commit status=0
		return
	fi

	read -ra filter <<< "${FILTER[$1]}"
	[[ $2 != suspend ]] || action=hold=1000
	if [[ $2 == hang ]]; then
		set_param "$ADMIN_TIMEOUT" 2
		assert_write "$FW/commit_timeout_ms" 1000
	fi
	emu fault 0 "${filter[@]}" "$action"
	start_request update_now "2 new.bin"
	emu_wait emu_is 0 faults 0
}

carry_on()
{
	emu release 0 "$@"
	emu_is 0 paused 0 || emu resume 0 2> /dev/null || emu_is 0 paused 0
}

writer_or_files_gone()
{
	[[ -s $TMP/writer || ! -e $FW/slot1 ]]
}

in_window()
{
	[[ $1 =~ commit|pause|refresh ]]
}

# orderly STEP WHAT COMMAND...: in the window it waits, until the drive goes on.
orderly()
{
	"${@:3}" &
	if in_window "$1"; then
		assert_waits "$2"
		carry_on
	elif [[ $2 == unloading ]]; then
		wait_for writer_or_files_gone
		carry_on
	fi
	wait $!
}

# strike STEP FAULT
strike()
{
	case $2 in
	reset) wait_for try_write "${EMU_SYS[0]}/reset_controller" 1 ;;
	flr) _emu_reset_function 0 flr ;;
	remove) orderly "$1" removal emu_remove 0 ;;
	surprise) emu_unplug 0 ;;
	hang) ;;
	error) carry_on fail=0x6 ;;
	error-flags) carry_on fail=0x6 more dnr ;;
	signal) disown "$WRITER" && kill -KILL "$WRITER" && carry_on ;;
	suspend) emu_suspend ;;
	unbind) orderly "$1" removal emu_unbind 0 ;;
	unload)
		defer modprobe nvme-fw
		orderly "$1" unloading rmmod nvme-fw
		;;
	esac
}

# expected STEP FAULT: a pattern for "ERRNO RESULT", in REPLY. "-" is not to be had.
expected()
{
	case $1:$2 in
	commit:surprise | pause:surprise | refresh:surprise) REPLY="ENODEV unknown" ;;
	pause:* | refresh:*) REPLY="ok activated" ;;
	*:error*) REPLY="EIO device-error" ;;
	commit:reset | commit:flr | commit:hang) REPLY="ETIMEDOUT unknown" ;;
	commit:*) REPLY="ok activated" ;;
	*:signal) REPLY="- canceled" ;;
	*:reset | *:flr | *:hang) REPLY="EAGAIN interrupted" ;;
	# On a slow host the drive may go on before the guest begins to freeze.
	*:suspend) REPLY="(EAGAIN interrupted|ok activated)" ;;
	*) REPLY="ENODEV interrupted" ;;
	esac
	[[ $2 != signal ]] || REPLY="- ${REPLY#* }"
}

# Sets ERRNO and RESULT. Where the files are gone, the kernel log tells of any failure.
collect()
{
	local errno=-

	if [[ $1 == signal ]]; then
		wait_file "$FW/status" idle
	else
		wait_request
		errno=$REPLY
	fi
	if [[ $1 =~ remove|surprise|unbind|unload ]]; then
		RESULT=$(klog | sed -nE 's/.*nvme-fw: update_now: ([a-z-]+): .*/\1/p')
		RESULT=${RESULT:-activated}
	else
		read_file "$FW/result"
		RESULT=$REPLY
	fi
	ERRNO=$errno
}

recover()
{
	case $1 in
	remove | surprise) emu_plug 0 ;;
	unbind) echo "${EMU_PCI[0]}" > /sys/bus/pci/drivers/nvme/bind ;;
	unload) modprobe nvme-fw ;;
	esac
	emu set 0 pause_ms=0
	emu_find 0
	find_fw 0
}

fault_at()
{
	local outcome torn=0

	[[ $2 != suspend ]] || needs_suspend
	[[ ! $1:$2 =~ ^(commit|pause):(reset|flr|surprise|hang)$ ]] || torn=1
	# The core ends a pause that outlasts MTFA with a reset, and allows no other before.
	fresh slot2=OLD "mtfa=$((torn ? 15 : 600))"
	((!torn)) || may_tear 0
	dd if="$IMAGE" of="/dev/${EMU_NS[0]}" bs=65536 count=1 oflag=direct status=none
	reach "$1" "$2"
	strike "$1" "$2"
	collect "$2"
	outcome="$ERRNO $RESULT"
	expected "$1" "$2"
	assert_match "$outcome" "^$REPLY\$"
	recover "$2"

	assert_emu_state 0 "torn=$torn"
	if [[ $RESULT == activated || $1 =~ pause|refresh ]]; then
		assert_emu_image 0 slot2 "$IMAGE"
	else
		assert_emu_state 0 slot2=OLD running=1.0
	fi
	if [[ $RESULT == activated ]] || in_window "$1"; then
		assert_emu 1 count 0 commit
	else
		assert_emu 0 count 0 commit
	fi
	assert_agrees 0
	assert cmp -n 65536 "$IMAGE" "/dev/${EMU_NS[0]}"
	request store "3 new.bin" ok stored
}

# add_steps STEP...
add_steps()
{
	local step fault

	for step; do
		for fault in "${FAULTS[@]}"; do
			add_case "$step-$fault" fault_at "$step" "$fault"
		done
	done
}
