#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# pending_reset, by example. walk.sh tries the other resets, tools and ports.
#
# drives: 3
# guest: ports
# timeout: 400

. "$(dirname "$0")/lib/fw.sh"

# against NAME NEEDS FILE PENDING LATER RESET...: only the last reset activates.
against()
{
	local reset

	fresh "needs=$2"
	try_write "$FW/$3" "2 new.bin"
	assert_fw result=reset-required "pending_reset=$4"
	for reset in "${@:6}"; do
		assert_fw running_revision=1.0 active_slot=1
		emu_reset 0 "$reset"
		[[ $reset == "${*: -1}" ]] || assert_fw "pending_reset=$5"
	done
	assert_fw running_revision=2.0 active_slot=2 pending_reset=none
	assert_erase 0x000
}
add_cases against << EOF
plain-controller none update controller - controller
0x111-flr controller update_now controller - flr
0x10b-conventional conventional update conventional conventional controller flr conventional
0x110-subsystem subsystem update subsystem subsystem controller flr conventional subsystem
silent-power power update controller unknown controller flr conventional subsystem power
EOF

test_immediate_activation_by_nvme_cli()
{
	fresh
	cli_update "$DEV" 2 3
	assert_fw running_revision=2.0 active_slot=2 pending_reset=none
	assert_file "${EMU_SYS[0]}/firmware_rev" "2.0     "
}

test_overwritten_active_slot()
{
	fresh
	request store "1 new.bin" ok stored
	assert_fw slot1=2.0 running_revision=1.0 pending_reset=controller
	assert_erase 0x111
	# The running image is gone, so this withdraws nothing.
	request activate 1 ok reset-required
	assert_fw pending_reset=controller
	emu_reset 0 controller
	assert_fw running_revision=2.0 pending_reset=none
}

test_drive_chooses_the_active_slot()
{
	fresh slots=1
	request store "auto new.bin" ok stored
	assert_fw pending_reset=controller
}

test_same_revision_into_the_active_slot()
{
	fresh revision=2.0
	request update "1 new.bin" ok reset-required
	assert_fw pending_reset=controller
	emu_reset 0 controller
	assert_fw pending_reset=none
}

test_active_slot_differs_with_no_commit_seen()
{
	fresh sanitize_checks=0
	emu set 0 slot1=BMC
	assert_write "$FW/refresh" 1
	assert_fw pending_reset=unknown
	# The slot held the running revision a moment ago, so this is no matter of spelling.
	assert_erase 0x111
	emu_reset 0 controller
	assert_erase 0x000
}

# loaded_late STATUS SLOT1 SLOT2: 1.0 runs, from slot 1.
loaded_late()
{
	unload
	emu_fresh sanitize_checks=0 needs=power "slot1=$2" "slot2=$3"
	load
	assert_fw pending_reset=unknown
	assert_erase "$1"
	emu_wait emu_is 0 sanitize idle
	emu_reset 0 controller
	assert_erase 0x000
}
add_case loaded_late-overwritten loaded_late 0x111 2.0 1.0
add_case loaded_late-two_spellings loaded_late 0x000 V1.0 V0.9

test_too_slow_to_activate_at_once()
{
	fresh needs=time
	request update_now "2 new.bin" ETIME stored-not-activated
	assert_fw slot2=2.0 pending_reset=none last_status=0x112
	request activate 2 ok reset-required
	emu_reset 0 controller
	assert_fw running_revision=2.0
}

test_revert()
{
	fresh outcome=revert
	watch_events
	request update "2 new.bin" ok reset-required
	emu_reset 0 controller
	assert_fw running_revision=1.0 pending_reset=none
	assert_events 0 "committed activation-failed"
	assert_erase 0x000
}

test_revert_at_once()
{
	fresh outcome=revert mtfa=0
	watch_events
	request update_now "2 new.bin" EIO device-error
	assert_fw running_revision=1.0 pending_reset=none last_status=0x000
	assert_events 0 "committed activation-failed"
}

withdraw()
{
	fresh "${@:2}"
	watch_events
	request update "2 new.bin" ok reset-required
	request activate 1 ok activated
	assert_fw pending_reset=none
	assert_events 0 "committed committed"
	emu_reset 0 power
	assert_fw running_revision=1.0 pending_reset=none
}
add_cases withdraw << EOF
controller
subsystem needs=subsystem
hidden hide_next=1
sticky sticky_next=1
EOF

test_drive_that_hides_the_next_slot()
{
	fresh hide_next=1 needs=conventional
	request update "2 new.bin" ok reset-required
	emu_reset 0 controller
	assert_fw next_active_slot=0 pending_reset=conventional
	emu_reset 0 conventional
	assert_fw running_revision=2.0 pending_reset=none
}

# after_reset NAME LOADED RESET TRAITS...: what is known of a selection after the module
# is loaded anew, and after a reset that was not enough.
after_reset()
{
	fresh needs=power "${@:4}"
	assert_fw slot_after_reset=1
	request store "2 new.bin" ok stored
	assert_fw slot_after_reset=1
	request activate 2 ok reset-required
	assert_fw slot_after_reset=2
	rmmod nvme-fw
	load
	assert_fw "slot_after_reset=$2"
	request activate 2 ok reset-required
	emu_reset 0 controller
	assert_fw "slot_after_reset=$3"
	request activate 1 ok activated
	assert_fw slot_after_reset=1
}
add_cases after_reset << EOF
named 2 2
sticky 2 2 sticky_next=1
hidden unknown unknown hide_next=1
repeated unknown unknown hide_next=1 sticky_next=1
EOF

test_learned_from_a_refused_sanitize()
{
	unload
	emu_fresh hide_next=1 needs=subsystem
	cli_update "/dev/${EMU_CTRL[0]}" 2 1
	load
	assert_fw pending_reset=none
	assert_erase 0x110
	assert_fw pending_reset=subsystem
	emu_reset 0 subsystem
	assert_fw pending_reset=none running_revision=2.0
}

test_a_pause_is_no_reset()
{
	fresh slot2=TWO slot3=THREE notice=1 pause_ms=300
	emu fault 0 download nth=2 fail=0x6
	request store "2 new.bin" EIO device-error
	# The pause passes through the states of a reset, but discards nothing.
	emu fault 0 commit fail=0x6 after
	cli fw-commit "$DEV" -s 3 -a 3
	emu_wait emu_is 0 paused 0
	emu_wait emu_live 0
	assert_write_fails EBUSY "$FW/activate_now" 2
}

test_activation_by_the_probe_of_another_port()
{
	fresh -- subsystem=0
	request update "2 new.bin" ok reset-required
	emu_unbind 1
	assert_fw running_revision=1.0
	emu_bind 1
	assert_fw running_revision=2.0 active_slot=2 pending_reset=none
}

test_activation_that_another_port_has_read()
{
	fresh slot2=BMC -- subsystem=0
	emu set 0 active=2
	assert_write "${FWS[1]}/refresh" 1
	assert_fw running_revision=BMC active_slot=2
}

# shown_only_once_it_runs NAME FILE RESULT SLOT TRAIT...
shown_only_once_it_runs()
{
	fresh slots=1 late_slot=1 needs=power "${@:5}"
	watch_events
	request "$2" "$4 new.bin" ok "$3"
	assert_fw slot1=1.0 pending_reset=controller
	emu_reset 0 controller
	assert_fw running_revision=1.0 pending_reset=unknown slot_after_reset=1
	# The slot seems to hold what runs, but this withdraws nothing.
	request activate 1 ok reset-required
	assert_events 0 "committed committed"
	emu_reset 0 power
	assert_fw running_revision=2.0 slot1=2.0 pending_reset=none
	assert_events 0 "committed committed activated"
}
add_cases shown_only_once_it_runs << EOF
named update reset-required 1
hidden update reset-required 1 hide_next=1
stored store stored auto
EOF

# withdraw_two_spellings NAME RESULT TRAIT...
withdraw_two_spellings()
{
	fresh sanitize_checks=0 "${@:3}"
	request update "3 new.bin" ok reset-required
	assert_erase 0x111
	for _ in 1 2; do
		request activate 1 ok "$2"
		assert_fw pending_reset=unknown slot_after_reset=1
	done
	assert_erase 0x000
}
add_cases withdraw_two_spellings << EOF
suffix activated slot_suffix=-r1
hidden activated slot_suffix=-r1 hide_next=1
unrelated reset-required slot1=OTHER
EOF

test_two_spellings_and_an_overwritten_slot()
{
	fresh sanitize_checks=0 slot_suffix=-r1
	request update "1 new.bin" ok reset-required
	request update "3 new.bin" ok reset-required
	request activate 1 ok reset-required
	assert_fw pending_reset=controller
	assert_erase 0x111
}

test_what_is_pending_outlives_the_port_that_caused_it()
{
	fresh needs=subsystem -- subsystem=0
	request update "2 new.bin" ok reset-required
	emu_remove 0
	assert_fw 1 pending_reset=subsystem "affected_controllers=${EMU_CTRL[1]}"
	assert_erase 0x110 "${DEVS[1]}"
}

test_commit_while_the_other_port_comes_back()
{
	fresh -- subsystem=0
	emu fault 1 identify cns=1 hold
	emu_reset 1 controller &
	emu_wait emu_holding 1
	request update "2 new.bin" ok reset-required
	emu release 1
	wait $!
	assert_fw 1 pending_reset=controller
}

test_ports_that_disagree_do_not_keep_each_other_reading()
{
	fresh sanitize_ms=manual -- subsystem=0
	emu sanitize 0 start
	emu sanitize 0 fail
	emu sanitize 0 recover
	emu fault 1 get-log lid=3 every fail=0x6
	assert_write_fails EIO "${FWS[1]}/refresh" 1
	wait_for klog_has "cannot read the drive"
	emu clear 0
	nap 0.5
	assert_emu 0 count 0 get-log
	assert_fw sanitize_state=idle
}

test_two_domains()
{
	fresh needs=conventional sanitize_checks=0 -- subsystem=0 -- subsystem=0 domain=1
	request update "2 new.bin" ok reset-required
	assert_fw 1 domain=1 slot2=2.0 pending_reset=conventional
	assert_fw 2 domain=2 slot2= pending_reset=none "affected_controllers=${EMU_CTRL[2]}"
	# Slots belong to a domain, and sanitize to the subsystem.
	assert_erase 0x10b "${DEVS[2]}"
	assert_klog "an activation on (${EMU_CTRL[0]}|${EMU_CTRL[1]}) waits for a conventional reset"
	emu_reset 2 controller
	assert_fw 0 pending_reset=conventional
	emu_reset 0 conventional
	assert_fw 1 running_revision=2.0 pending_reset=none
	assert_fw 2 running_revision=1.0
	assert_erase 0x000 "${DEVS[2]}"
}

run_tests
