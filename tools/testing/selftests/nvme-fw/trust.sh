#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Who may make a request, and what a reader can make the drive do.
#
# drives: 1
# guest: requests

. "$(dirname "$0")/lib/fw.sh"

NOBODY=(setpriv --reuid 65534 --regid 65534 --clear-groups)
WRITES=("store 2 new.bin" "update 2 new.bin" "update_now 2 new.bin" "activate 1" "activate_now 1"
	"boot_store 0 new.bin" "boot_activate 1" "cancel 1" "refresh 1" "chunk_size 4096"
	"pad_image 1" "commit_timeout_ms 1")

# denied COMMAND...: it runs a shell, which cannot write to any file, by name or descriptor.
denied()
{
	local script write output

	[[ $* != *unshare* ]] || needs_option USER_NS
	fresh boot=1
	chmod a+w "$FW"/*
	for write in "${WRITES[@]}"; do
		script+="echo ${write#* } > $FW/${write%% *}; "
	done
	output=$("$@" bash -c "$script echo 2 new.bin >&3; :" 2>&1 3> "$FW/update")
	assert_eq "$(grep -c 'write error: Operation not permitted' <<< "$output")" \
		$((${#WRITES[@]} + 1)) "$output"
	assert_emu 0 count 0 download,commit,get-log
	assert_fw result=none commit_timeout_ms=300000
}
add_case unprivileged_user denied "${NOBODY[@]}"
add_case root_in_a_user_namespace denied unshare -Ur
add_case user_in_a_user_namespace denied "${NOBODY[@]}" unshare -Ur
add_case root_without_sys_admin denied setpriv --bounding-set -sys_admin --inh-caps -sys_admin

# As when a setuid program is handed a request file for its output
test_descriptor_from_an_unprivileged_opener()
{
	fresh
	chmod a+w "$FW/update"
	assert_eq "$(opened-by-nobody "$FW/update" "2 new.bin")" EPERM
	assert_sent ""
}

test_reading_is_open_to_all_and_costs_nothing()
{
	fresh
	emu fault 0 get-log lid=3 every fail=0x6
	assert_write_fails EIO "$FW/refresh" 1
	wait_for klog_has "cannot read the drive"
	emu clear 0
	# shellcheck disable=SC2016 # for the inner shell
	assert_eq "$("${NOBODY[@]}" bash -c 'for i in {1..200}; do
		read -r slot < "$0/slot1"; read -r state < "$0/sanitize_state"
	done; echo "$slot $state"' "$FW")" "1.0 idle"
	assert_emu 0 count 0 admin
}

test_a_path_is_opened_as_the_writer()
{
	fresh
	cp "$IMAGE" "$TMP/private"
	chown 1234 "$TMP/private"
	chmod 600 "$TMP/private"
	assert_fails setpriv --bounding-set -dac_override,-dac_read_search \
		bash -c "echo 2 $TMP/private > $FW/store" 2> "$TMP/error"
	assert grep -q "Permission denied" "$TMP/error"
	assert_fw result=image-unreadable
	request store "2 $TMP/private" ok stored
}

# Reading it would take more memory than the guest has, and give another error.
test_a_huge_image_is_not_read()
{
	fresh
	truncate -s 1900M /lib/firmware/huge
	request store "2 /lib/firmware/huge" EFBIG invalid-size
	request store "2 huge" EFBIG invalid-size
}

run_tests
