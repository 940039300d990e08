# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2016
#
# The runner with real guests and real kernel faults, for ../host-test.

# guest ARG...: sets status and output; the logs are in $TMP/out.
guest()
{
	status=0
	output=$(env -u CASE "$VM/run" --no-module --lean --drives 0 --out "$TMP/out" "$@" 2>&1) ||
		status=$?
}

# guest_test HEADER TEXT [ARG...]
guest_test()
{
	printf '%s\n' "$1" '. lib/test.sh' "$2" run_tests > "$TMP/sample.sh"
	guest "${@:3}" "$TMP/sample.sh"
}

test_guest_takes_variables_and_gives_files()
{
	SEED=7 guest --env 'WORDS=a "b" $c' --exec 'echo "$SEED $WORDS" > "$RESULTS/file"'
	assert_eq "$status" 0 "$output"
	assert_file "$TMP/out/results/file" '7 a "b" $c'
}

test_guest_command_fails()
{
	guest --exec 'exit 3'
	assert_match "$output" "exit status is 3"
	assert_eq "$status" 1
}

test_guest_kernel_log_is_per_case()
{
	guest_test "" 'test_a() { echo one > /dev/kmsg; assert_klog "] one$"; }
		test_b() { assert_no_klog one; }
		test_c() { assert_klog one; }
		test_d() { echo two > /dev/kmsg; assert_no_klog two; }'
	assert_match "$output" $'  ok 1 a\n  ok 2 b\n.*  not ok 3 c\n.*  not ok 4 d\n'
	assert_eq "$status" 1
}

test_guest_runs_over_its_limit()
{
	guest_test "# timeout: 3" 'test_a() { sleep 600; }'
	assert_match "$output" "sample ran over its limit of 3 s"
	assert_eq "$status" 1
}

test_guest_panics()
{
	guest_test "" 'test_a() { echo c > /proc/sysrq-trigger; }'
	assert_match "$output" "no verdict.*kernel report: [^#]*Kernel panic"
	assert_eq "$status" 1
}

test_guest_refuses_a_bad_header()
{
	guest_test "# kernels: degub" 'test_a() { true; }'
	assert_match "$output" "bad header 'kernels: degub'"
	assert_eq "$status" 1
	guest_test "# kernels: debug" 'test_a() { true; }' --kernel 6.1
	assert_match "$output" "sample is for these kernels only: debug"
	assert_eq "$status" 1
}

# One boot for all faults. Each part of its log must fail a passing test alone.
test_guest_debug_kernel_reports_faults()
{
	local fault log
	local -A reports=([warning]="cut here" [kasan]="KASAN: slab-use-after-free"
			  [ubsan]="UBSAN: shift-out-of-bounds" [atomic_sleep]="sleeping function"
			  [lockdep]="circular locking" [hung_task]="blocked for more than")

	build_faults debug "$TMP/faults"
	# Lockdep goes first, as other reports switch it off.
	guest --kernel debug --copy "$TMP/faults/faults.ko:/faults.ko" --exec '
		insmod /faults.ko
		for fault in lockdep warning kasan ubsan atomic_sleep leak hung_task; do
			echo "fault $fault" > /dev/kmsg
			[ $fault != hung_task ] || echo 1 > /proc/sys/kernel/hung_task_timeout_secs
			echo $fault > /sys/module/faults/parameters/commit
		done
		echo 0 > /proc/sys/kernel/hung_task_timeout_secs
		echo "fault none" > /dev/kmsg'
	assert_match "$output" "FAIL: kmemleak found leaks"
	assert_match "$output" "FAIL: the kernel is tainted"
	assert_match "$output" "FAIL: kernel report: [^#]*circular locking"
	assert_eq "$status" 1

	for fault in "${!reports[@]}"; do
		log=$(sed -n "/] fault $fault/,/] fault /p" "$TMP/out/console.log")
		assert_match "$log" "${reports[$fault]}" "$fault"
		judge "1 1" "$PASSING" "Linux version 6"$'\n'"$log"
	done
}

test_demo()
{
	assert_match "$("$VM/demo" 2>&1)" \
		'ssd-2.0.bin > update.*refused Sanitize.*gets more time.*The drive runs 2.0.*rule has staged'
}

test_shell()
{
	# What is typed before the prompt would be lost.
	: > "$TMP/screen"
	# shellcheck disable=SC2094 # the typist reads the screen
	{
		WAIT=300 wait_for grep -q 'guest:' "$TMP/screen"
		echo 'until cat /sys/class/nvme/nvme0/fw/pending_reset; do sleep 1; done' \
			'; nvmefwctl update nvme0 vendor/ssd-2.1.bin; exit'
	} | timeout 600 "$VM/demo" --shell &> "$TMP/screen"
	assert grep -q none "$TMP/screen"
	assert grep -q 'slot 2 (2.1) is selected' "$TMP/screen"
}
