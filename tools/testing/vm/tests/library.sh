# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2016
#
# lib/test.sh, for ../host-test.

# sample TEXT [CASE]: run a test file whose second line is TEXT; sets output.
sample()
{
	printf '. %q\n%s\nrun_tests\n' "$SELFTESTS/lib/test.sh" "$1" > "$TMP/sample.sh"
	status=0
	output=$(CASE=${2-} bash "$TMP/sample.sh" 2>&1) || status=$?
}

case_passes()
{
	sample "test_a() { $1; }"
	assert_eq "$output" $'KTAP version 1\n1..1\nok 1 a'
	assert_eq "$status" 0
}

# case_fails BODY MESSAGE
case_fails()
{
	sample "test_a() { $1; echo carried on; }"
	assert_match "$output" $'^KTAP version 1\n1\\.\\.1\n.*# '"$2"$'\nnot ok 1 a$'
	assert_eq "$status" 1
}

while IFS='|' read -r name body; do
	add_case "library_passes_$name" case_passes "$body"
done << 'END'
values|assert_eq 'a*' 'a*'; assert_ne a 'a*'; assert_match abc '^a.c$'
commands|assert true; assert_fails false
files|assert_write $TMP/f 'a b'; assert_file $TMP/f 'a b'; assert_exists $TMP/f; assert_absent $TMP/g
errnos|assert_write_fails ENOSPC /dev/full x; assert_write_fails ENOENT /no/f x; assert_read_fails EISDIR /
waits|(nap 0.2; echo x > $TMP/f) & wait_file $TMP/f x; wait_for test -e $TMP/f
END

while IFS='~' read -r name body message; do
	add_case "library_fails_$name" case_fails "$body" "$message"
done << 'END'
eq~assert_eq ab 'a*' it~sample.sh:2: it: got 'ab', want 'a\*'
ne~assert_ne a a~sample.sh:2: got 'a', want anything else
match~assert_match abc '^b'~sample.sh:2: got 'abc', want a match for '\^b'
assert~assert false x~sample.sh:2: failed: false x
success~assert_fails true~sample.sh:2: succeeded, but should fail: true
misspelt_command~assert_fails nonesuch~sample.sh:2: no such command: nonesuch
exists~assert_exists /no/f~sample.sh:2: /no/f does not exist
absent~assert_absent /~sample.sh:2: / exists
file~echo a > $TMP/f; assert_file $TMP/f b~sample.sh:2: .*/f: got \$'a\\n', want 'b' and a newline
empty_file~assert_file /dev/null ''~sample.sh:2: /dev/null: got '', want '' and a newline
unreadable_file~assert_file /no/f ''~sample.sh:2: /no/f: got ENOENT, want '' and a newline
read~read_file /no/f~sample.sh:2: reading /no/f: ENOENT
write~assert_write /dev/full x~sample.sh:2: writing 'x' to /dev/full: ENOSPC
other_errno~assert_write_fails EIO /dev/full x~sample.sh:2: .*: got ENOSPC, want EIO
write_succeeds~assert_write_fails EIO /dev/null x~sample.sh:2: .*: got success, want EIO
read_succeeds~assert_read_fails EIO /dev/null~sample.sh:2: .*: got '', want EIO
wait~WAIT=0 wait_for false~sample.sh:2: timed out waiting for: false
wait_file~WAIT=0 wait_file /no/f x~sample.sh:2: /no/f: timed out with ENOENT, .*
unchecked_command~false~sample.sh:2: status 1 from: false
unset_variable~echo $nonesuch~the case exited early, with status [0-9]+
early_exit~exit 0~the case exited early, with status 0
in_a_pipeline~fail lost | cat~sample.sh:2: lost
in_the_background~fail lost & wait~sample.sh:2: lost
deferred~defer assert false~.*failed: false
END

test_library_failure_ends_only_its_case()
{
	sample 'test_z() { fail no; echo carried on; }
		test_a() { echo ok 7 stray; }'
	assert_eq "$output" "$(printf '%s\n' 'KTAP version 1' 1..2 '# sample.sh:2: no' \
		'not ok 1 z' '# ok 7 stray' 'ok 2 a')"
}

test_library_cleans_up_after_a_failure()
{
	sample 'setup() { echo up; }; teardown() { echo "down $x"; }
		test_a() { x=1; defer echo last; defer fail also; defer echo "a  b"; fail no; }'
	assert_match "$output" $'# up\n# a  b\n# last\n# down 1\n# [^\n]*no\n# [^\n]*also\nnot ok'
}

test_library_names_an_option_that_the_kernel_lacks()
{
	export KERNEL_OPTIONS=$TMP/options
	printf '%s\n' CONFIG_A=y CONFIG_B=m CONFIG_CC=y > "$KERNEL_OPTIONS"
	sample 'test_a() { needs_option A B B=m; }
		test_b() { needs_option A C; fail "ran on"; }
		test_c() { needs_option A=m; }
		test_d() { defer fail no; needs_option C; }'
	assert_eq "$(grep -v '^#' <<< "$output")" "$(printf '%s\n' 'KTAP version 1' 1..4 'ok 1 a' \
		'ok 2 b # SKIP the kernel lacks CONFIG_C' 'ok 3 c # SKIP the kernel lacks CONFIG_A=m' \
		'not ok 4 d')"
}

test_library_runs_one_case()
{
	sample 'test_a() { false; }; test_b() { true; }' b
	assert_eq "$output" $'KTAP version 1\n1..1\nok 1 b'
	sample 'test_a() { true; }' b
	assert_match "$output" "no case matches 'b'"
	assert_eq "$status" 1
}
