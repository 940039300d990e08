# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Which section governs a drive, and what it then needs. The drive's model is
# "Example SSD" and its serial number S1.

# section LABEL REVISION [LINE...]
section()
{
	printf '%s\n' "[$1]" "model = Example*" "revision = $2" "image = $2.bin" "${@:3}"
}

# plans WANT RUNNING ACTIVE NEXT ro|rw SLOT...
plans()
{
	assert_eq "$(test-plan a.conf "${@:2}")" "$1" "for ${*:2}"
}

# A drive with one slot in use, at revision $2.
plans_at()
{
	plans "$1" "$2" 1 0 rw "$2" ""
}

test_plan_downloads_only_what_is_not_stored()
{
	section a 2.0 > a.conf
	plans "a: running" 2.0 2 0 rw 1.0 2.0
	plans "a: wait 2" 1.0 1 2 rw 1.0 2.0
	plans "a: wait 1" 1.0 1 1 rw 2.0
	plans "a: select 1" 1.0 1 0 rw 2.0 0.9
	plans "a: select 2" 1.0 1 0 rw 1.0 2.0
	plans "a: select 2" 1.0 1 1 rw 1.0 2.0
	plans "a: select 2" 1.0 1 3 rw 1.0 2.0 3.0
	plans "a: select 1" 1.0 2 0 ro 2.0 1.0
	plans "a: select 2" 1.0 1 7 rw 1.0 2.0
}

test_plan_keeps_a_way_back()
{
	section a 2.0 > a.conf
	plans "a: download 3" 1.0 1 0 rw 1.0 0.9 ""
	plans "a: download 1" 1.0 2 0 rw 0.9 1.0 0.8
	plans "a: download 3" 1.0 2 0 ro 0.9 1.0 0.8
	plans "a: download 3" 1.0 1 2 rw 1.0 1.5 0.8
	plans "a: download 2" 1.0 0 0 rw 1.0 0.9
	plans "a: download 2" 1.0 2 0 ro 0.9 1.0
	plans "a: download 1" 1.0 1 0 rw 1.0
	plans "a: download 0" 1.0 1 0 ro 1.0
}

test_plan_uses_the_slot_of_the_policy()
{
	section a 2.0 "slot = 3" > a.conf
	plans "a: download 3" 1.0 1 0 rw 1.0 "" 0.9
	plans "a: select 3" 1.0 1 0 rw 1.0 2.0 2.0
	plans "a: select 2" 1.0 1 0 rw 1.0 2.0 0.9
}

test_plan_matches_model_serial_and_from()
{
	section a 2.0 | sed 's/Example\*/Example/' > a.conf
	plans_at none 1.0
	section a 2.0 "serial = S2" > a.conf
	plans_at none 1.0
	section a 2.0 "serial = S[0-9]" 'from = 1.0 "1 b"' > a.conf
	plans_at "a: download 2" 1.0
	plans_at "a: download 2" "1 b"
	plans_at not-from 1
	plans_at not-from ERRORMOD
	plans_at "a: running" 2.0
}

test_plan_upgrades_in_steps()
{
	{ section a 2.0 "from = 1.0" && section b 3.0 "from = 2.0"; } > a.conf
	plans_at "a: download 2" 1.0
	plans_at "b: download 2" 2.0
	plans_at "b: running" 3.0
}

test_plan_refuses_sections_that_disagree()
{
	{ section a 2.0 && section b 3.0; } > a.conf
	plans_at "conflict: revision" 1.0
	plans_at "conflict: revision" 3.0
	{ section a 2.0 && section b 3.0 "from = 2.0"; } > a.conf
	plans_at "conflict: revision" 3.0
	{ section a 2.0 && section b 2.0 | sed s/2.0.bin/other.bin/; } > a.conf
	plans_at "conflict: image" 1.0
	{ section a 2.0 && section a 2.0 "activate = now"; } > a.conf
	plans_at "conflict: activate" 1.0
	{ section a 2.0 "slot = 1" && section b 2.0 "slot = 2"; } > a.conf
	plans_at "conflict: slot" 1.0
	{ section a 2.0 "sha256 = $HASH" && section b 2.0 && section c 2.0 "sha256 = ${HASH/8/9}"; } \
		> a.conf
	plans_at "conflict: sha256" 1.0
}

test_plan_takes_the_hash_of_sections_that_agree()
{
	{ section a 2.0 && section b 2.0 "sha256 = $HASH" && section c 2.0; } > a.conf
	plans_at "b: download 2" 1.0
}

# A good section for the drive, then one with these lines.
beside()
{
	{ section a 2.0 && printf '%s\n' "${@:2}"; } > a.conf
	plans_at "$1" 1.0
}

test_plan_holds_back_the_drives_that_an_error_may_mean()
{
	beside broken "[b]" "model = Example SSD" "from = 0.1" "typo = 1"
	beside broken "[b]" "modle = Other"
	beside broken "[b]" "model = Other" "b2]" "model = Example*"
	beside broken "[b]" "model = Example*" 'serial = "S2'
	beside "a: download 2" "[b]" "model = Other" "typo = 1"
	beside "a: download 2" "[b]" "model = Example*" "serial = S2" "typo = 1"
}
