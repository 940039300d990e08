#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The words to=, from=, sha256= and spare; fw/reset; and the record of commits.
#
# drives: 2
# guest: requests

. "$(dirname "$0")/lib/fw.sh"

HASH=$(sha256sum < "$IMAGE")
HASH=${HASH%% *}

# sends_nothing FILE LINE ERRNO|ok RESULT
sends_nothing()
{
	emu clear 0
	request "$@"
	assert_sent ""
}

test_every_word_in_any_order()
{
	fresh
	request update "sha256=${HASH^^} to=2.0  from=0.9,1.0 spare new.bin" ok reset-required
	assert_emu_image 0 slot2 "$IMAGE"
	assert_emu_state 0 pending=2
	assert_sent "download*4 commit*2"
}

test_nothing_to_do_needs_no_image()
{
	fresh slot2=2.0 slot3=3.0
	sends_nothing update "from=0.9 to=1.0 spare missing.bin" ok activated
	sends_nothing store "to=2.0 3 missing.bin" ok stored
	request activate "to=2.0 2" ok reset-required
	sends_nothing update "from=0.9 to=2.0 spare missing.bin" ok reset-required
	sends_nothing activate "to=2.0 2" ok reset-required
	request activate_now "from=1.0 to=2.0 2" ok activated
	assert_emu_state 0 running=2.0
}

test_conditions_that_fail()
{
	fresh slots=2 slot2=OLD
	sends_nothing update "from=0.8,0.9 2 new.bin" ESTALE unexpected-revision
	assert_klog "the drive runs 1.0, which is not in from="
	sends_nothing update "sha256=${HASH//[1-9a-f]/0} 2 new.bin" EBADMSG hash-mismatch
	assert_klog "has the SHA-256 $HASH"
	sends_nothing activate "to=2.0 2" EMEDIUMTYPE wrong-revision
	sends_nothing update "to=OLD 2 new.bin" EEXIST already-stored
	assert_klog "slot 2 holds OLD, .* the drive fell back, or someone rolled it back"
	request activate 2 ok reset-required
	sends_nothing update "from=1.0 2 new.bin" EALREADY activation-pending
	sends_nothing update "to=1.0 2 new.bin" EALREADY activation-pending
	sends_nothing update "spare new.bin" ENOSPC no-spare-slot
	emu fault 0 get-log lid=3 every fail=0x6
	sends_nothing update "to=2.0 2 new.bin" EIO device-error
}

test_conditions_go_by_a_fresh_read()
{
	fresh slot2=BMC
	emu set 0 active=2
	sends_nothing update "from=1.0 3 new.bin" ESTALE unexpected-revision
}

# spare NAME SLOT TRAIT...
spare()
{
	fresh "${@:3}"
	request store "spare new.bin" ok stored
	assert_emu_image 0 "slot$2" "$IMAGE"
}
add_cases spare << EOF
empty_first 3 slot2=OLD
not_selected 3 slot2=NEXT slot3=OLD next=2
not_read_only 3 read_only=1 slot2=TWO slot3=OLD active=2
keeps_a_copy_of_what_runs 3 slot2=1.0 slot3=OLD
EOF

# wrong_image NAME FILE SLOT PENDING SENT TRAIT...
wrong_image()
{
	fresh "${@:6}"
	request "$2" "to=3.0 $3 new.bin" EMEDIUMTYPE wrong-revision
	assert_klog "the image in slot . is 2.0.*, not 3.0"
	assert_emu_state 0 running=1.0 "pending=$4"
	assert_sent "${5//_/ }"
}
add_cases wrong_image << EOF
is_not_selected update 2 0 download*4_commit
is_not_started update_now 2 0 download*4_commit
in_the_selected_slot store 2 0 download*4_commit*2 slot2=OLD next=2
leaves_the_selection update 2 3 download*4_commit slot3=NEXT next=3
where_the_drive_chooses update auto 0 download*4_commit*2 hide_next=1
in_the_active_slot update 1 2 download*4_commit*2 slot2=1.0
in_the_only_slot update 1 1 download*4_commit slots=1
if_it_cannot_only_store update 2 0 download*4_commit:0x002_commit*2 refused_actions=1
with_two_spellings update 2 0 download*4_commit slot_suffix=-r1
EOF

# right_image NAME SLOT TRAIT...: the same line finds nothing to do, before the reset and after.
right_image()
{
	local line="from=1.0 to=2.0 $2 new.bin"

	fresh "${@:3}"
	request update "$line" ok reset-required
	sends_nothing update "$line" ok reset-required
	emu_reset 0 controller
	assert_emu_state 0 running=2.0
	sends_nothing update "$line" ok activated
}
add_cases right_image << EOF
two_spellings spare slot_suffix=-r1
hidden_selection spare hide_next=1
shown_once_it_runs 1 slots=1 late_slot=1
cannot_only_store spare refused_actions=1
cannot_only_select spare refused_actions=4
EOF

test_wrong_image_that_shows_only_once_it_runs()
{
	fresh slots=1 late_slot=1
	request update_now "to=3.0 1 new.bin" EMEDIUMTYPE wrong-revision
}

test_wrong_image_that_has_started_after_a_pause()
{
	fresh notice=1 pause_ms=200
	request update_now "to=3.0 auto new.bin" EMEDIUMTYPE wrong-revision
	assert_emu_state 0 running=2.0 pending=1
}

# The log cannot tell the running revision in its slot from one that it does not show yet.
test_old_image_under_a_new_name()
{
	fresh slots=1
	emu_image /lib/firmware/old.bin 1.0
	request update "to=2.0 1 old.bin" ok reset-required
	emu_reset 0 controller
	request update "to=2.0 1 new.bin" ok reset-required
	assert_emu_state 0 slot1=2.0
}

test_reset_of_another_port_between_the_commits()
{
	fresh -- subsystem=0
	hold_request update "to=2.0 2 new.bin" get-log lid=3 nth=3
	hold_reset 1
	emu release 0
	emu release 1
	end_request ok reset-required
	assert_emu_state 0 pending=2
}

test_image_that_cannot_be_checked_is_not_selected()
{
	fresh
	emu fault 0 get-log lid=3 nth=3 every fail=0x6
	request update "to=2.0 2 new.bin" ETIME stored-not-activated
	assert_emu_state 0 slot2=2.0 pending=0
}

# between_the_commits NAME TO PENDING WHAT COMMAND...: it comes during the first.
between_the_commits()
{
	fresh slot2=OLD
	[[ $4 != unloading ]] || defer reload
	[[ $2 == 2.0 ]] || request activate 2 ok reset-required
	hold_request update "to=$2 2 new.bin" commit
	"${@:5}" &
	assert_waits "$4"
	emu release 0
	wait_request
	wait $!
	assert_emu_state 0 slot2=2.0 "pending=$3"
}
add_cases between_the_commits << EOF
removal 2.0 2 removal emu_remove 0
unloading_and_a_wrong_image 3.0 0 unloading rmmod nvme-fw
EOF

test_a_killed_writer_still_withdraws()
{
	fresh
	hold_request update "to=3.0 auto new.bin" commit
	disown "$WRITER"
	kill -KILL "$WRITER"
	emu release 0
	wait_file "$FW/result" wrong-revision
	assert_emu_state 0 pending=0
}

test_reset()
{
	local step

	fresh -- subsystem=0
	for step in download commit; do
		hold_request update "2 new.bin" "$step"
		assert_write_fails EBUSY "${FWS[1]}/reset" 1
		emu release 0
		end_request ok reset-required
	done
	assert_emu 0 count 0 reset
	assert_write_fails EINVAL "$FW/reset" 0
	assert_write "$FW/reset" 1
	assert_fw running_revision=2.0

	emu set 0 pause_ms=manual
	cli_update "$DEV" 3 3
	assert_write_fails EBUSY "$FW/reset" 1
	emu resume 0
	wait_for try_write "$FW/reset" 1
	assert_cli 0x000 fw-download "$DEV" -f "$IMAGE" -x "$PIECE"
	assert_write_fails EBUSY "$FW/reset" 1
}

test_no_commit_starts_during_a_reset()
{
	fresh -- subsystem=0
	emu fault 0 identify cns=1 hold
	defer emu release 0
	assert_write "$FW/reset" 1 &
	emu_wait emu_holding 0
	assert_cli 0x00c fw-commit "${DEVS[1]}" -s 1 -a 2
	assert_write_fails EAGAIN "$FW/reset" 1
	emu release 0
	wait $!
	assert_cli 0x000 fw-commit "${DEVS[1]}" -s 1 -a 2
}

test_each_commit_is_logged()
{
	local i start='nvme-fw: commit: serial S\\x0a1,' name=$'/lib/firmware/a\e"b.bin'

	fresh 'serial=S\x0a1' boot=1 needs=conventional
	cp "$IMAGE" "$name"
	printf 'my\ttool' > /proc/self/comm
	request update "3 $name" ok reset-required
	assert_klog "$start slot 3, action 1, status 0x10b, by my.x09tool\[$BASHPID\], uid 0, image \"/lib/firmware/a.e\"b.bin\"$"
	assert_cli 0x106 fw-commit "$DEV" -s 7 -a 2
	assert_klog "$start slot 7, action 2, status 0x106, by nvme\[[0-9]+\], uid 0$"

	# More than the other messages' rate limit lets through
	for ((i = 0; i < 40; i++)); do
		assert_write "$FW/boot_activate" 1
	done
	assert_eq "$(klog | grep -c "boot partition 1, action 7, status 0x000")" 40

	may_tear 0
	hold_request activate 1 commit
	emu_reset 0 controller
	assert_klog "$start slot 1, action 2, no answer, by "
}

test_tracepoints()
{
	local tracing=/sys/kernel/tracing

	needs_option EVENT_TRACING
	fresh
	[[ -e $tracing/trace ]] || mount -t tracefs tracefs "$tracing"
	: > "$tracing/trace"
	assert_write "$tracing/tracing_on" 1
	assert_write "$tracing/events/nvme_fw/enable" 1
	defer assert_write "$tracing/events/nvme_fw/enable" 0
	hold_request update "2 new.bin" commit
	assert_erase 0x00c
	assert_write_fails EBUSY "$FW/activate" 1
	emu release 0
	end_request ok reset-required
	assert_eq "$(sed -n "s/.* nvme_fw_\([a-z]*\): ${EMU_CTRL[0]}:/\1/p" "$tracing/trace")" \
"request file=update slot=2 queued=0
window open=1
refusal opcode=0x84 status=0x00c
busy file=activate
commit action=1 slot=2 answered=1 status=0x000 sender=$WRITER
window open=0
result result=reset-required status=0x000"
}
# The debug kernel has no tracer.
[[ $KERNEL != debug ]] || unset -f test_tracepoints

run_tests
