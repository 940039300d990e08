# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# The state file. Each corpus/state-*.json is a promise: never edit one.

old_state()
{
	install -D -m 644 "$HERE/corpus/state-v1.json" state/state.json
}

serials()
{
	nvmefwctl attempts --json --state state | jq -r '[.records[].serial] | join(" ")'
}

test_state_version_1_is_read()
{
	old_state
	ctl 0 attempts --state state
	said "S1001 (Example SSD 7450): E2MU300: 3 of 3 attempts, the last: reset-required" \
		"2.0: 1 of 3 attempts, the last: lost; held back from all drives"
	ctl 0 attempts --json --state state
	# What the first release's result implies is now a member of its own.
	assert_eq "$(jq -c . <<< "$SAID")" \
		"$(jq -c '.records[0] |= . + {stored: .sha256}' state/state.json)"
}

test_state_keeps_the_members_that_came_later()
{
	install -D -m 644 "$HERE/corpus/state-later.json" state/state.json
	ctl 0 clear --state state S1003
	assert_eq "$(jq -c .records state/state.json)" \
		"$(jq -c '.records[:2]' "$HERE/corpus/state-later.json")"
	ctl 0 attempts --state state
	said "the last: wrong-revision; an image is held back from all drives"
}

test_state_keeps_its_baseline()
{
	install -D -m 644 "$HERE/corpus/state-baseline.json" state/state.json
	ctl 0 attempts --json --state state
	assert_eq "$(jq -c . <<< "$SAID")" "$(jq -c . state/state.json)"
	ctl 1 verify --dry-run --wait 0 --policy /dev/null --state state
	said "drive S1001 (Example SSD 7450): is gone; E2MU300 is held back" \
		"drive S2001 (Example Boot 100): is gone"
	ctl 0 clear --state state S1001
	assert_eq "$(jq -c '[.records, [.baseline[].serial]]' state/state.json)" '[[],["S2001"]]'
}

test_state_keeps_what_a_killed_run_has_left()
{
	install -D -m 644 "$HERE/corpus/state-intents.json" state/state.json
	ctl 0 attempts --json --state state
	assert_eq "$(jq -cS . <<< "$SAID")" "$(jq -cS . state/state.json)"
	ctl 0 attempts --state state
	said "S1001 (Example SSD 7450): is owed a run of /usr/local/sbin/undrain"
}

test_damaged_baseline_of_the_collection_is_not_taken_as_empty()
{
	mkdir state
	echo '{"boot_id": "x", "drives": [1]}' > state/ansible-baseline.json
	ctl 3 verify --policy /dev/null --state state
	said "state/ansible-baseline.json: it is damaged"
	assert_exists state/ansible-baseline.json
}

test_state_need_not_exist()
{
	ctl 0 attempts --state state
	said "no attempts"
	assert_absent state
}

test_state_is_cleared_by_the_serial_of_a_drive_that_is_gone()
{
	old_state
	ctl 4 clear --state state S1002 no-drive
	assert_eq "$(serials)" "S1001 S1002"
	ctl 0 clear --state state S1002
	said "cleared 1 of 2 records"
	assert_eq "$(serials)" S1001
}

# damaged SED MESSAGE
damaged()
{
	old_state
	sed -i -E "$1" state/state.json
	cp state/state.json before
	printf '%s\n' "[a]" "model = no such model" "revision = 1" "image = $IMAGE" > a.conf
	ctl 3 apply --policy a.conf --state state no-drive
	said "$2" "nvmefwctl clear --all"
	ctl 3 clear --state state S1001
	assert cmp before state/state.json
	ctl 0 clear --state state --all
	ctl 0 attempts --state state
}

add_case state_empty damaged d "not valid JSON"
add_case state_cut_short damaged "15,\$d" "not valid JSON"
add_case state_with_zeros_behind damaged "\$s/\$/\\x00\\x00/" "not valid JSON"
add_case state_with_junk_behind damaged "\$s/\$/{}/" "not valid JSON"
add_case state_from_the_future damaged '2s/1/2/' "it has version 2"
add_case state_without_version damaged 2d "it has no version"
add_case state_negative_count damaged 's/: 3,/: -3,/' "record 1 has no valid 'attempts'"
add_case state_huge_count damaged 's/: 3,/: 4294967296,/' "record 1 has no valid 'attempts'"
add_case state_wrong_type damaged 's/true/"yes"/' "record 2 has no valid 'halt'"
add_case state_later_member_of_wrong_type damaged 's/"halt": true/&, "ran": 1/' \
	"record 2 has no valid 'ran'"
add_case state_baseline_without_namespaces damaged '2s/$/ "baseline": [{}],/' "no valid 'baseline'"
add_case state_nul_in_a_string damaged 's/"S1001"/"S\\u0000"/' "record 1 has no valid 'serial'"

# traced STRACE-OPTION...: clear one record. LeakSanitizer cannot run under ptrace.
traced()
{
	strace -o trace "$@" "$OUT/nvmefwctl" clear --state state S1002
}

test_state_is_synced_before_and_after_the_rename()
{
	old_state
	traced -e trace=fsync,/rename > /dev/null
	assert_eq "$(grep -oE '^(fsync|rename)' trace | xargs)" "fsync rename fsync"
}

test_state_survives_a_kill_at_each_system_call()
{
	local call seen=""
	local -A count=()

	old_state
	traced > /dev/null
	sed -n '/^mkdir/,$s/(.*//p' trace > calls
	sed -n '/^mkdir/q; s/(.*//p' trace > earlier
	while read -r call; do
		count[$call]=$((${count[$call]-0} + 1))
	done < earlier
	while read -r call; do
		count[$call]=$((${count[$call]-0} + 1))
		old_state
		(traced -e "inject=$call:signal=KILL:when=${count[$call]}" || :) &> /dev/null
		assert grep -q "killed by SIGKILL" trace
		seen+=$(serials)$'\n'
	done < calls
	assert_eq "$(printf %s "$seen" | uniq | xargs -d '\n' printf '(%s)')" "(S1001 S1002)(S1001)"
}

test_state_survives_a_full_disk()
{
	old_state
	assert_fails traced -e inject=write:error=ENOSPC:when=1 2> err
	assert grep -q "cannot write state/state.json: No space left" err
	assert_eq "$(serials)" "S1001 S1002"
}

test_state_has_one_writer_at_a_time()
{
	local lock

	old_state
	exec {lock}> state/lock
	flock "$lock"
	nvmefwctl clear --state state S1002 > out {lock}>&- &
	wait_for grep -qs "waiting for another nvmefwctl" out
	assert_eq "$(serials)" "S1001 S1002"
	exec {lock}>&-
	wait $!
	assert_eq "$(serials)" S1001
}
