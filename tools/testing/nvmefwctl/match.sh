# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Globs in "from", priorities and holds; why a drive is passed over; and the
# faults that check finds between sections.

test_from_takes_globs()
{
	{ section a 1.5 "from = 1.*" && section b 2.0 "from = 1.5"; } > a.conf
	plans_at "a: download 2" 1.0
	plans_at "b: download 2" 1.5
	plans_at not-from 0.9
	section a 2.0 "from = 1[a]" > a.conf
	plans_at "a: download 2" "1[a]"
}

test_priority_makes_a_canary()
{
	{ section all 1.0 && section canary 2.0 "serial = S1" "priority = 10"; } > a.conf
	plans_at "canary: download 2" 1.0
	plans_at "canary: running" 2.0
	SERIAL=S2 plans_at "all: running" 1.0
	section equal 3.0 "priority = 10" >> a.conf
	plans_at "conflict: revision" 1.0

	{ section all 2.0 && section canary 3.0 "from = 2.0" "priority = 1"; } > a.conf
	plans_at "all: download 2" 1.0
	plans_at "canary: download 2" 2.0
	plans_at "canary: running" 3.0
}

test_hold_yields_only_to_a_higher_priority()
{
	beside hold "[b]" "model = *" "hold = yes"
	beside hold "[b]" "model = *" "hold = True" "from = 1.*"
	beside "a: download 2" "[b]" "model = *" "hold = yes" "from = 0.*"
	beside "a: download 2" "[b]" "model = *" "hold = yes" "serial = S2"
	beside "a: download 2" "[b]" "model = *" "hold = yes" "priority = -1"
	beside broken "[b]" "model = *" "priority = -1" "typo = 1"
	printf '%s\n' "[b]" "model = *" "priority = 2" "hold = yes" > a.conf
	ctl 0 check a.conf
	assert_eq "$SAID" "$(< a.conf)"
}

test_drive_is_not_sent_round_a_cycle()
{
	{ section a 2.0 "from = 0.9 1.0" && section b 1.0 "from = 2.0"; } > a.conf
	plans_at cycle 0.9
	plans_at cycle 2.0
}

# explains SED SENTENCE
explains()
{
	section a 2.0 "serial = S*" "from = v1" | sed "$1" > a.conf
	EXPLAIN=1 plans_at "$2" v1
}

NO_MODEL="no section matches model 'Example SSD'"
NO_SERIAL="no section matches serial 'S1', though a.conf:1 fits the model"
NO_FROM="left at v1, which is not in 'from' of a.conf:1"

add_case miss_model explains s/Example/Other/ "$NO_MODEL"
add_case miss_model_by_case explains s/Example/EXAMPLE/ \
	"$NO_MODEL; 'EXAMPLE*' in a.conf:1 differs only in case"
add_case miss_model_by_blanks explains 's/Example./Example  SSD/' \
	"$NO_MODEL; 'Example  SSD' in a.conf:1 differs only in blanks"
add_case miss_serial explains 's/S\*/S2/' "$NO_SERIAL"
add_case miss_serial_by_case explains 's/S\*/S2, s1/' \
	"$NO_SERIAL; 's1' in a.conf:1 differs only in case"
add_case miss_serial_by_commas explains 's/S\*/S2 S1/' \
	"$NO_SERIAL; in a.conf:1, serial numbers need commas between them"
add_case miss_from_by_case explains s/v1/V1/ "$NO_FROM; 'V1' in a.conf:1 differs only in case"

# reviewed MESSAGE SECTION...: each is "REVISION|LINE|...". An empty MESSAGE is no fault.
reviewed()
{
	local spec lines

	for spec in "${@:2}"; do
		IFS='|' read -ra lines <<< "$spec"
		printf '%s\n' "[to ${lines[0]}]" "revision = ${lines[0]}" "image = $IMAGE" "${lines[@]:1}"
		[[ $spec == *model* ]] || echo "model = Example*"
	done > a.conf
	ctl $((${#1} ? 3 : 0)) check a.conf
	said "$1"
	assert_eq "$(grep -c ^nvmefwctl: "$TMP/said")" $((${#1} ? 1 : 0)) "messages"
}

DISAGREE="disagree about 'revision'"

add_case check_conflict reviewed "a.conf:1 [to 2] and a.conf:5 [to 3] $DISAGREE" 2 3
add_case check_conflict_in_a_narrower_model reviewed "$DISAGREE" 2 "3|model = Example [A-C]?"
add_case check_conflict_in_one_serial reviewed "$DISAGREE" "2|serial = A, B" "3|serial = C, B"
add_case check_conflict_in_one_origin reviewed "$DISAGREE" "2|from = 1.*" "3|from = 0.9 1.1"
add_case check_conflict_in_activation reviewed "about 'activate'" 2 "2|activate = reset"
add_case check_cycle reviewed "the steps form a cycle" "2|from = 1" "1|from = 2"
add_case check_cycle_of_three reviewed "form a cycle" "2|from = 1" "3|from = 2" "1|from = 3"
add_case check_passes_steps reviewed "" "2|from = 1" "3|from = 2" "4|from = 3"
add_case check_passes_other_drives reviewed "" "2|serial = A*" "3|serial = *B" "4|model = Other"
add_case check_passes_a_canary reviewed "" 2 "3|serial = A|priority = 1"
add_case check_passes_what_a_priority_settles reviewed "" 2 3 "4|priority = 1"
add_case check_passes_a_way_back_for_others reviewed "" "2|from = 1|serial = A" \
	"1|from = 2|serial = B"
