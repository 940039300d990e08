#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Two things that go wrong together, by name. The histories find most of these too.

. "$(dirname "$0")/../../selftests/nvme-fw/lib/ctl-drives.sh"

KILLED=137
OTHER=/lib/firmware/other.bin

# other HEADER [LINE...]: a policy for 2.0 whose image is that.
other()
{
	small_image "$OTHER" "$1"
	section "image = $OTHER" "${@:2}"
}

test_power_cut_in_the_first_write_and_the_drive_never_returns()
{
	drives -- slots=1
	other "2.0 outcome=brick"
	sim step at answer 1 boot power
	ctl $KILLED apply
	ctl 1 apply --retry "$TMP/retry" && said "2.0 is held back: a run ended while writing it"
	assert rmdir "$TMP/retry/nvme1"
	ctl 1 verify --wait 0 && said "EMU0000 (nvme-fw emulated drive): is gone; 2.0 is held back"
	ctl 1 apply
	sent 1 ""
}

test_power_cut_in_the_first_write_halts_nothing_once_the_drive_is_back()
{
	drives -- slots=1
	policy 2.0
	sim step at answer 1 boot power
	ctl $KILLED apply
	ctl 0 verify --wait 0
	ctl 0 apply
	assert_emu_state 1 slot1=2.0
}

test_power_cut_just_after_a_wrong_image_was_stored()
{
	drives -- slots=1
	other 3.0
	sim step at answer 1 boot power
	ctl $KILLED apply
	ctl 1 apply EMU0001 && said "on drive EMU0000 it gave 3.0, not 2.0"
	sent 1 ""
}

test_drive_that_is_reset_out_of_from_is_left_alone()
{
	drives -- slot2=0.9 slot3=0.8 next=2
	policy 2.0 "from = 1.0"
	sim step at answer 1 reset 1 controller
	ctl 0 apply && said "(EMU0001): left at 0.9, which is not in 'from'"
	sent 1 ""
}

test_slot_that_another_tool_has_filled_meanwhile_is_written()
{
	drives -- slot2=2.0
	small_image "$OTHER" 3.0
	policy 2.0 "activate = now"
	sim step at answer 1 write 1 fw/store 2 "$OTHER"
	ctl 0 apply
	assert_emu_state 1 running=2.0
}

test_slot_that_changes_at_the_last_moment_is_not_selected()
{
	drives
	small_image "$OTHER" 3.0
	policy 2.0
	sim step at request 2 write 0 fw/store 2 "$OTHER"
	ctl 5 apply && said "has changed meanwhile"
	assert_emu_state 0 pending=0
}

test_staged_drive_that_changes_while_another_is_flashed_is_no_success()
{
	drives -- slot2=2.0 next=2
	small_image "$OTHER" 3.0
	policy 2.0
	sim step at answer 1 write 1 fw/store 2 "$OTHER"
	ctl 0 apply
	assert_emu_state 1 slot3=2.0 next=3
}

test_first_drive_that_dies_between_two_requests_halts_the_revision()
{
	drives -n 2
	policy 2.0
	sim step at refresh 2 remove 0
	ctl 1 apply && said "2.0 is held back"
	sent 1 ""
}

test_no_reboot_is_asked_for_while_a_hidden_selection_stands()
{
	drives hide_next=1 refused_actions=0x4 no_reset=0 -- model=Other
	policy 2.0
	ctl 0 apply
	policy 1.0
	printf '%s\n' "[other]" "model = Other" "revision = 2.0" "image = 2.0.bin" \
		"reboot_flag = yes" >> "$POLICY"
	rmmod nvme_fw
	modprobe nvme-fw
	rm -f /run/reboot-required
	ctl 1 apply && said "(EMU0001): 2.0 is staged"
	assert_absent /run/reboot-required
}

test_second_step_writes_the_active_slot_of_a_drive_that_refuses_to_store()
{
	drives slots=2 read_only=1 refused_actions=0x1
	small_image /lib/firmware/2.0.bin 2.0
	policy 2.0 "from = 1.0" "activate = now"
	step 3.0 "from = 2.0" "activate = now"
	ctl 0 apply EMU0000
	assert_emu_state 0 running=3.0
}

test_harm_from_a_reset_between_two_requests_is_found()
{
	drives no_reset=0
	other "2.0 outcome=new-id" "activate = reset"
	sim step at refresh 3 reset 0 controller
	ctl 0 apply EMU0000
	ctl 1 verify --wait 0 && said "2.0 is held back"
}

test_halt_leaves_another_selection_on_a_drive_outside_the_run()
{
	drives -- running=1.5 slot1=1.5 slot2=2.0 slot3=3.0 next=3
	other "2.0 outcome=new-id" "activate = now" "from = 1.0"
	step 1.5 "from = 1.5"
	ctl 1 apply EMU0000
	sent 1 ""
}

test_run_ends_when_a_gate_holds_the_only_way_off_a_bad_revision()
{
	drives slots=1
	policy 2.0
	ctl 0 apply EMU0000
	emu set 0 warning=2
	policy 3.0 "bad = 2.0"
	ulimit -t 5
	ctl 1 apply EMU0000
	assert_eq "$(grep -c "cannot be withdrawn" <<< "$SAID")" 1
}

test_harm_to_one_staged_drive_withdraws_the_other()
{
	drives -n 2
	other "2.0 outcome=new-id"
	ctl 0 apply
	emu_reset 0 controller
	mkdir -p "$TMP/queue/verify"
	ctl 1 apply --queue "$TMP/queue" && said "(EMU0001): the activation is withdrawn"
	assert_emu_state 1 pending=0
	ctl 0 status EMU0001 && not_said "to finish"
}

test_update_replaces_a_selection_that_cannot_be_withdrawn()
{
	drives refused_actions=0x5 no_reset=0
	other 2.5
	ctl 1 apply
	policy 3.0
	ctl 0 apply
	policy 2.0 "bad = 3.0"
	ctl 1 apply && said "cannot be withdrawn" "2.0 is staged"
}

test_verify_fails_for_the_halt_that_the_run_at_boot_has_set()
{
	drives
	other "2.0 outcome=read-only"
	ctl 0 apply
	sim step boot reboot
	ctl 1 apply
	ctl 1 verify --json && said "2.0 is held back" '"changed":false,"lost":[{"serial":"EMU0000"'
	policy 1.0
	ctl 0 verify
}

test_reset_that_is_needed_outlasts_a_reload_and_a_kexec()
{
	drives needs=conventional
	policy 2.0 "reboot_flag = yes"
	ctl 0 apply
	rm /run/reboot-required
	rmmod nvme_fw
	modprobe nvme-fw
	ctl 0 status EMU0000 && said "to finish: run: reboot"

	sim step boot kexec
	ctl 0 apply && said "to finish, run: reboot"
	ctl 1 verify --json && said "which is still selected; to finish, run: reboot" '"changed":false'
	ctl 0 verify
	ctl 0 apply && not_said "held back"
	assert_absent /run/reboot-required
	sim step boot reboot
	ctl 0 verify
	assert_emu_state 0 running=2.0
}

# reliability_degraded STATUS USED
reliability_degraded()
{
	drives
	policy 2.0
	ctl 0 apply
	emu set 0 warning=4 "used=$2"
	sim step boot reboot
	ctl "$1" verify
}
add_case wear_is_not_blamed reliability_degraded 0 100
add_case degraded_reliability_without_wear_is_blamed reliability_degraded 1 99

test_before_that_is_killed_gets_its_after()
{
	drives -n 2
	program before "sleep 999"
	program after
	policy 2.0 "${AROUND[@]}" "time_limit = 1"
	ctl 5 apply
	assert_eq "$(cut -d ' ' -f 1,3 "$RAN" | xargs)" \
		"before EMU0000 after EMU0000 before EMU0001 after EMU0001"
}

test_after_that_a_killed_run_owes_is_run_by_the_next()
{
	drives -n 2
	program before
	program after
	policy 2.0 "${AROUND[@]}"
	sim step at answer 2 signal KILL
	ctl $KILLED apply
	ctl 0 attempts && said "EMU0000 (nvme-fw emulated drive): is owed a run of $PROGRAMS/after"
	# Even if the policy has gone
	: > "$POLICY"
	ctl 0 apply
	ctl 0 apply
	assert_file "$RAN" $'before 0 EMU0000 1.0 2.0\nafter 0 EMU0000 1.0 2.0 unknown'
}

test_after_that_fails_holds_later_runs_until_it_succeeds_or_is_cleared()
{
	drives -n 3
	program before
	program after "exit 1"
	policy 2.0 "${AROUND[@]}"
	ctl 1 apply
	ctl 1 apply && said "(EMU0001): left at 1.0 until $PROGRAMS/after succeeds for drive EMU0000"
	assert_eq "$(grep -c before "$RAN")" 1
	ctl 0 clear EMU0000
	ctl 1 apply && said "(EMU0001): 2.0 is staged"
	program after
	ctl 0 apply && said "(EMU0002): 2.0 is staged"
}

test_after_that_runs_verify_is_told_why_it_cannot()
{
	drives
	program before
	program after "nvmefwctl verify --dry-run" "nvmefwctl verify"
	policy 2.0 "${AROUND[@]}" "time_limit = 5"
	ctl 1 apply && said "and are well: 1" "whose apply holds the lock" "after exited with 3"
}

# recall_with_disk HOW TRAIT...
recall_with_disk()
{
	drives "${@:2}" -- slots=1
	policy 2.0
	ctl 0 apply
	rmmod nvme_fw
	modprobe nvme-fw
	policy 1.0 "bad = 2.0"
	sim step disk "$1"
	defer sim step disk ok
	ctl 1 apply
	said "(EMU0000): the activation is withdrawn" "(EMU0001): runs 1.0, but the pending activation"
	assert_emu_state 0 pending=0
}
add_case recall_on_a_read_only_disk recall_with_disk read-only
add_case recall_on_a_full_disk recall_with_disk full hide_next=1
add_case recall_with_a_truncated_state recall_with_disk truncated hide_next=1

test_more_controllers_than_open_files()
{
	drives
	sim step bystanders 1100 S Other
	policy 2.0
	ulimit -n 1024
	ctl 0 apply
	assert_eq "$(grep -c "no section matches model 'Other'" <<< "$SAID")" 1100
	ctl 0 verify --keep
	ctl 0 verify --json && said '"noted":1102,"changed":false,"lost":[]'
}

test_lack_of_descriptors_is_no_loss_of_a_drive()
{
	local limit status

	drives
	policy 2.0
	ctl 0 apply
	for limit in 5 6 7 8 9; do
		status=0
		(ulimit -n $limit && ASAN_OPTIONS=detect_leaks=0 nvmefwctl verify --wait 0) \
			&> "$TMP/said" || status=$?
		((status == 0)) || assert grep -q "Too many open files" "$TMP/said"
	done
	nothing_is_blamed
}

test_state_is_readable_whatever_the_umask()
{
	drives
	policy 2.0
	rm -r "$STATE"
	(umask 027 && ctl 0 apply)
	assert_eq "$(stat -c %a "$STATE"{,/state.json,/claims,/lock} | xargs)" "755 644 644 600"
}

test_status_promises_nothing_of_failed_firmware()
{
	drives running=ERRORMOD
	ctl 0 status EMU0000 && said "its firmware has failed" && not_said "to finish" && not_said next
	ctl 0 status --json EMU0000 && said '"next_revision":null' '"finish":null'
}

# advice_works SERIAL
advice_works()
{
	drives "serial=$1"
	other 3.0
	ctl 1 apply
	ctl 1 apply
	SAID=${SAID#*or run: }
	assert eval "${SAID%%$'\n'*}" > /dev/null
	ctl 0 attempts && said "no attempts"
}
add_case advice_with_a_blank_in_the_serial advice_works "AB 12"
add_case advice_with_no_serial advice_works ""
add_case advice_with_a_quote_and_a_dash advice_works "-a'b;\$x"

run_tests
