# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Lists, quotes and stray marks in the values of a policy.

# with_line LINE: the tidy policy, with LINE for that of its key.
with_line()
{
	{ tidy_policy | grep -v "^${1%% *} " && printf '%s\n' "$1"; } > a.conf
}

# reads LINE WANT [WARNING]: check shows LINE as WANT, and so it does WANT itself.
reads()
{
	with_line "$1"
	ctl 0 check a.conf
	assert grep -qxF -e "$2" "$TMP/said"
	if [[ ${3-} ]]; then
		said "warning: a.conf:9: $3"
	else
		not_said warning
	fi
	with_line "$2"
	ctl 0 check a.conf
	assert grep -qxF -e "$2" "$TMP/said"
}

# list_reads FORM: with A and B for the items.
list_reads()
{
	local form=${1/A/1.0}

	reads "from = ${form/B/1.1}" "from = 1.0 1.1"
	form=${1/A/S1}
	reads "serial = ${form/B/S2}" "serial = S1, S2"
}

add_case list_from_python list_reads "['A', 'B']"
add_case list_from_json list_reads '["A","B"]'
add_case list_from_yaml list_reads '[ A, B, ] # note'
add_case list_with_semicolons list_reads 'A; B'
add_case list_with_commas list_reads 'A,B ; note'
add_case list_of_quoted_items list_reads '"A"; "B"'
add_case list_quoted_whole list_reads "\"['A', 'B']\""
add_case list_of_one reads 'from = [1.0]' 'from = 1.0'
add_case list_of_globs reads 'from = [[12].*, E2MU[0-2]??]' 'from = [12].* E2MU[0-2]??'
add_case serial_glob_is_no_list reads 'serial = [A,B]1[23]' 'serial = "[A,B]1[23]"'
add_case serial_with_a_blank reads 'serial = S 1, S 2' 'serial = S 1, S 2'
add_case quoted_semicolon reads 'model = "a ; b" ; note' 'model = "a ; b"'
add_case quoted_semicolon_in_a_list reads 'from = "1 ;2", 3' 'from = "1 ;2" 3'
add_case quoted_semicolon_at_the_end reads 'revision = "2.0;"' 'revision = "2.0;"'
add_case stray_after_from reads 'from = 1.0 1.1;' 'from = 1.0 1.1' "'from' ends in a stray ';'"
add_case stray_after_serial reads 'serial = S1,' 'serial = S1' "'serial' ends in a stray ','"
add_case stray_after_a_quote reads 'slot = "2";' 'slot = 2' "'slot' ends in a stray ';'"
add_case stray_backslash_alone reads "from = 1.0 \\" 'from = 1.0' "'from' ends in a stray '\\'"
add_case semicolon_in_a_glob reads 'model = A[; ]B' 'model = "A[; ]B"'
add_case list_for_a_revision reads "revision = ['a']" "revision = ['a']" "'revision' takes one value"
add_case list_of_one_model reads "model = ['a']" "model = a"
add_case list_of_models reads 'model = [A 1*, "B, Inc"] # two' 'model = [A 1*, "B, Inc"]'
add_case list_of_models_in_quotes reads 'model = "[A, B]"' 'model = [A, B]'
add_case model_glob_is_no_list reads 'model = "[A,B] 1*"' 'model = "[A,B] 1*"'
add_case models_without_brackets reads 'model = A, B' 'model = "A, B"' "'A, B' is taken for one model"
add_case list_of_gates reads 'ignore = [Array, health]' 'ignore = health array'
add_case list_of_bad_revisions reads 'bad = 0.8, 0.9*' 'bad = 0.8 0.9*'

# refused LINE MESSAGE
refused()
{
	with_line "$1"
	ctl 3 check a.conf
	said "a.conf:9: $2"
}

add_case stray_after_revision refused 'revision = 2.0;' "'revision' ends in a stray ';'"
add_case stray_after_model refused 'model = Example*, # note' "'model' ends in a stray ','"
add_case stray_backslash refused "from = 1.0\\" "'from' ends in a stray '\\'"
add_case stray_after_a_quoted_image refused 'image = "/a",' "'image' ends in a stray ','"
add_case stray_before_a_comment refused 'revision = 2.0; new' "'revision' has a ';' in it"
add_case list_empty_from refused 'from = []' "'from' has no value"
add_case list_empty_serial refused 'serial = [ ]' "'serial' has no value"
add_case list_empty_item refused 'serial = [""]' "cannot read '' in 'serial'"
add_case list_not_closed refused 'serial = [S1, S2' "cannot read '[S1' in 'serial'"
add_case list_as_a_tuple refused "from = ('1.0', '1.1')" "cannot read '('1.0'' in 'from'"

test_list_cannot_go_on_in_the_next_line()
{
	with_line "from = 1.0 \\"$'\n  1.1'
	ctl 3 check a.conf
	said "a value cannot go on in the next line" "a.conf:10: '1.1' is neither"
}

test_image_may_have_stray_marks_in_its_name()
{
	local name

	for name in "a; b.bin" "a;" "a," "a\\"; do
		cp image "$name"
		reads "image = $PWD/$name" "image = \"$PWD/$name\"" "all of '$PWD/$name' is taken"
	done
	with_line "image = $IMAGE; the new one"
	ctl 3 check a.conf
	said "is taken for the name" "cannot read $IMAGE; the new one: No such file"
}

test_revision_may_have_a_semicolon()
{
	section a 2.0 "from = 0.9 1;0" > a.conf
	plans_at "a: download 2" "1;0"
	plans_at "a: download 2" 1
}

test_list_of_1000_serial_numbers()
{
	section a 2.0 "serial = [$(printf "'%020d', " {1..1000})]" > a.conf
	SERIAL=$(printf %020d 1000) plans_at "a: download 2" 1.0
	SERIAL=$(printf %020d 1001) plans_at none 1.0
}

# serial_fits VALUE SERIAL...: and not S9.
serial_fits()
{
	local serial

	section a 2.0 "serial = $1" > a.conf
	for serial in "${@:2}"; do
		SERIAL=$serial plans_at "a: download 2" 1.0
	done
	SERIAL=S9 plans_at none 1.0
}

test_serial_keeps_its_released_meaning()
{
	serial_fits '[AB]123*' A123 B1234
	serial_fits '[AB]12[34]' A123 B124
	serial_fits 'S9 S8' 'S9 S8'
	serial_fits 'AB,12' AB,12
	serial_fits '"S9;1"' 'S9;1'
	serial_fits "S9'1" "S9'1"
}

test_stray_mark_holds_back_only_its_own_model()
{
	beside "a: download 2" "[b]" "model = Other;"
	beside broken "[b]" "model = Example SSD;"
}

# refused_extra LINE MESSAGE: for a key that the tidy policy lacks.
refused_extra()
{
	with_line "$1"
	ctl 3 check a.conf
	said "a.conf:10: $2"
}

add_case unknown_gate refused_extra 'ignore = health heat' "ignore takes health, temperature, array, battery or recommends"
add_case program_by_name refused_extra 'before = drain' "before takes the full path of a program"
add_case no_time_for_a_program refused_extra 'time_limit = 0' "time_limit takes a number of seconds"
add_case note_without_bad refused_extra 'note = old' "'note' goes with 'bad'"
