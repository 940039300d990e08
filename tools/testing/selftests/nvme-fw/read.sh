#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The read-only files, their cache, and debugfs.
#
# drives: 2
# guest: requests

. "$(dirname "$0")/lib/fw.sh"

assert_files()
{
	local file

	for file in $1; do assert_exists "$FW/$file"; done
	for file in $2; do assert_absent "$FW/$file"; done
}

test_every_value()
{
	fresh slots=7 read_only=1 slot3=THREE slot7=12345678 next=3 mtfa=25 fwug=4 mud=1 \
		boot=1 boot_active=1
	assert_fw slot1=1.0 slot2= slot3=THREE slot7=12345678 slot_count=7 slot1_read_only=1 \
		active_slot=1 next_active_slot=3 running_revision=1.0 pending_reset=controller \
		slot_after_reset=3 activate_without_reset=1 max_activation_ms=2500 granularity=16384 \
		sanitize_state=idle sanitize_progress=100 status=idle remaining_size=0 \
		result=none last_status=0x000 multiple_update=none boot_active=1 domain=0 \
		"affected_controllers=${EMU_CTRL[0]}" chunk_size=131072 pad_image=0 \
		commit_timeout_ms=300000 critical_warning=0x00 subsystem_reset_supported=1
}

test_modes()
{
	fresh boot=1
	assert_eq "$(cd "$FW" && stat -c %a slot1 result chunk_size pad_image commit_timeout_ms \
		store update update_now activate activate_now boot_store boot_activate cancel \
		reset refresh | uniq -c | xargs)" "2 444 3 644 10 200"
}

test_unsupported_files_are_absent()
{
	fresh slots=2 no_reset=0 sanicap=0
	assert_files "slot2 store update activate cancel refresh chunk_size" \
		"slot3 update_now activate_now boot_active boot_store boot_activate
		 multiple_update sanitize_progress"
	assert_fw sanitize_state=unsupported activate_without_reset=0
}

test_drive_without_firmware_commands()
{
	fresh firmware=0 slots=0 boot=1
	assert_files "slot1 refresh boot_active" \
		"slot2 store update update_now activate activate_now boot_store cancel pad_image"
	assert_fw slot_count=1 slot1=1.0
	assert_write "$FW/refresh" 1
}

test_files_follow_new_firmware()
{
	fresh slots=2
	exec 3< "$FW/slot1"
	emu set 0 slots=4 no_reset=0 boot=1
	emu_reset 0 controller
	wait_for test -e "$FW/boot_activate"
	assert_files "slot4 boot_active" "update_now activate_now"
	read -r -u 3
	assert_eq "$REPLY" 1.0 "a file that stayed open"
}

test_unreported_values()
{
	fresh mtfa=0 fwug=0 afi=0
	assert_fw max_activation_ms=0 granularity=0 active_slot=0 next_active_slot=0 \
		pending_reset=none
}

test_revisions_stay_text()
{
	fresh 'revision=a\x0a\x5c\xff\x00z' 'slot2= b\x00\x20\x00' 'slot3=\x7f\x1b'
	assert_fw 'slot1=a\x0a\x5c\xff\x00z' 'running_revision=a\x0a\x5c\xff\x00z' \
		'slot2= b' 'slot3=\x7f\x1b' pending_reset=none
}

test_attach_and_reads_are_cheap()
{
	unload
	emu_fresh boot=1
	# The driver's scan is over when it can do a reset.
	wait_for test -e "/sys/block/${EMU_NS[0]}/size"
	emu clear 0
	load
	read_everything 0
	assert_emu "get-log*3" summary 0 get-log
	assert_emu 1 count 0 identify cns=1

	emu clear 0
	read_everything 0
	assert_emu 0 count 0 get-log
}

test_old_data_is_fetched_again()
{
	fresh
	emu set 0 slot2=BMC
	assert_fw slot2=
	set_param "$PARAMS/max_age_ms" 100
	nap 0.3
	assert_emu 0 count 0 get-log
	assert_fw slot2=BMC
}

test_refresh()
{
	fresh
	emu set 0 slot2=BMC active=2
	assert_write "$FW/refresh" 1
	assert_fw slot2=BMC active_slot=2 running_revision=BMC result=none
	assert_file "${EMU_SYS[0]}/firmware_rev" "BMC     "
	assert_write_fails EINVAL "$FW/refresh" 0
	emu fault 0 get-log lid=3 every fail=0x6
	assert_write_fails EIO "$FW/refresh" 1
	assert_fw slot2=BMC
}

test_events_are_left_for_their_owner()
{
	fresh
	assert_write "$FW/refresh" 1
	assert_emu 3 count 0 get-log rae=1
	assert_emu 0 count 0 get-log rae=0
}

test_mptfawr_raises_the_commit_timeout()
{
	fresh mptfawr=6000
	assert_fw commit_timeout_ms=660000 max_activation_ms=10000
}

test_critical_warning()
{
	fresh warning=0x0c namespace=0 warning_after=0x08 sanitize_ms=manual
	assert_eq "$(setpriv --reuid=65534 cat "$FW/critical_warning")" 0x0c
	request update_now "2 new.bin" ok activated
	assert_fw critical_warning=0x08
	assert_eq "$(compgen -G "${EMU_SYS[0]}/nvme*n1")" "" "namespaces"

	emu sanitize 0 start
	emu set 0 warning=0x02 blank_health=1
	assert_write "$FW/refresh" 1
	assert_fw sanitize_state=in-progress critical_warning=0x02
}

# The polls of a sanitize ask for no health log, and must not pass for fresh data.
test_critical_warning_during_a_sanitize()
{
	fresh sanitize_ms=manual
	set_param "$PARAMS/max_age_ms" 1000
	assert_erase 0x000
	assert_fw critical_warning=0x00
	emu set 0 warning=0x02
	nap 1.1
	assert_fw critical_warning=0x02
}

test_critical_warning_refused()
{
	local i

	fresh warning=0x04
	emu fault 0 get-log lid=2 every fail=0x109 dnr
	assert_write "$FW/refresh" 1
	assert_read_fails EBUSY "$FW/critical_warning"
	nap 0.2
	assert_emu 1 count 0 get-log lid=2
	for i in 1 2 3 4; do assert_write "$FW/refresh" 1; done
	assert_emu 3 count 0 get-log lid=2
	assert_no_klog "cannot read the drive"

	emu unfault 0
	request update_now "2 new.bin" ok activated
	assert_fw critical_warning=0x04
}

test_critical_warning_hangs()
{
	fresh
	set_param "$ADMIN_TIMEOUT" "$TIME_SCALE"
	emu fault 0 get-log lid=2 every hold
	try_write "$FW/refresh" 1 || :
	wait_for klog_has "the drive hangs on its health log"
	emu_wait emu_live 0
	wait_for try_write "$FW/refresh" 1
	assert_read_fails EBUSY "$FW/critical_warning"
	request update_now "2 new.bin" ok activated
	assert_emu 1 count 0 get-log lid=2
}

no_wait_behind()
{
	fresh
	set_param "$PARAMS/max_age_ms" 0
	hold_request update "2 new.bin" "$1"
	emu clear 0
	read_everything 0
	assert_fw "status=$2" slot1=1.0 slot2=
	assert_emu 0 count 0 admin
	emu release 0
	end_request ok reset-required
}
add_cases no_wait_behind << EOF
download downloading
commit committing
EOF

test_no_wait_behind_a_reset()
{
	fresh
	hold_reset 0
	set_param "$PARAMS/max_age_ms" 0
	assert_fw slot1=1.0 running_revision=1.0
	request activate 1 EAGAIN not-ready
	assert_write_fails EAGAIN "$FW/refresh" 1
	emu release 0
	wait $!
}

test_last_known_values_during_sanitize()
{
	fresh sanitize_ms=manual sanitize_progress=32768 slot2=OLD
	assert_erase 0x000
	assert_fw sanitize_state=in-progress sanitize_progress=50 slot2=OLD active_slot=1
	emu set 0 sanitize_progress=65535
	wait_file "$FW/sanitize_progress" 99
	emu sanitize 0 finish
	wait_file "$FW/sanitize_state" idle
	assert_fw sanitize_progress=100
}

test_debugfs()
{
	needs_option DEBUG_FS
	fresh 'slot2=\x01'
	assert_eq "$(cksum < "$DEBUGFS/${EMU_CTRL[0]}/slot_log")" "$(nvme fw-log -b "$DEV" | cksum)"

	printf 'a\\b\tc' > /proc/self/comm
	hold_request update "3 new.bin" download nth=3
	assert_erase 0x00c
	emu release 0
	end_request ok reset-required
	assert_cli 0x106 fw-commit "$DEV" -s 7 -a 2

	assert_eq "$(sed -E 's/^[0-9]+\.[0-9]{3} //; s/\[[0-9]+\]//; s/ duration=[0-9]+ms$//' \
		"$DEBUGFS/${EMU_CTRL[0]}/history")" \
"${EMU_CTRL[0]} a\\x5cb\\x09c sysfs download bytes=524288 pieces=4 status=0x000
${EMU_CTRL[0]} nvme passthru sanitize action=2 status=0x00c refused
${EMU_CTRL[0]} a\\x5cb\\x09c sysfs commit action=1 slot=3 status=0x000
${EMU_CTRL[0]} nvme passthru commit action=2 slot=7 status=0x106"
	read_file "$DEBUGFS/${EMU_CTRL[0]}/stats"
	assert_match "$REPLY" $'requests 1\ndownloads 4\ncommits 2\nsanitizes 0\nrefused 1$'
}

test_history_keeps_the_latest()
{
	local i

	needs_option DEBUG_FS
	fresh boot=1
	for ((i = 0; i < 40; i++)); do
		assert_write "$FW/boot_activate" $((i / 39))
	done
	mapfile -t < "$DEBUGFS/${EMU_CTRL[0]}/history"
	assert_eq "${#MAPFILE[@]}" 32
	assert_match "${MAPFILE[31]}" "commit action=7 bpid=1 status=0x000"
}

run_tests
