# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# ../verdict on made-up output, for ../host-test.

# judge COUNTS OUTPUT [CONSOLE]: OUTPUT has ";" for newline, and is from test t.
judge()
{
	local status=0 counts

	echo "${3-Linux version 6}" > "$TMP/console"
	"$VM/verdict" --console "$TMP/console" --counts "$TMP/counts" ${MAY_LACK:+--may-lack} t \
		<<< "${2//;/$'\n'}" > /dev/null || status=$?
	read -r counts < "$TMP/counts"
	assert_eq "$counts" "$1" "passed and failed"
	assert_eq "$status" $((${1#* } > 0)) "exit status"
}

while IFS='|' read -r name counts ktap; do
	add_case "verdict_$name" judge "$counts" "@@ begin t;$ktap;@@ end 0;@@ done"
done << 'END'
pass|2 0|1..2;ok 1 a;# not ok 2 in a comment;ok 2 b
failure|1 1|1..2;ok 1 a;not ok 2 b
unnumbered_failure|1 1|1..1;ok 1 a;not ok
skip|0 1|1..1;ok 1 a # SKIP why
lower_case_skip|0 1|1..1;ok 1 # skip
todo|0 1|1..1;ok 1 a # TODO
bail_out|1 1|1..1;ok 1 a;Bail out! why
empty_plan|0 1|1..0 # SKIP
no_plan|1 1|ok 1 a
two_plans|1 1|1..2;ok 1 a;1..1
too_few|1 1|1..2;ok 1 a
too_many|2 1|1..1;ok 1 a;ok 2 b
repeated_number|1 1|1..2;ok 1 a;ok 1 a
silence|0 1|
nested|3 0|1..2;  1..2;  ok 1 a;  ok 2 b;ok 1 s;  1..1;  ok 1 c;ok 2 t
nested_without_plan|2 0|1..1;  ok 1 a;  ok 2 b;ok 1 s
nested_failure|0 1|1..1;  1..1;  not ok 1 a;ok 1 s
nested_skip|0 1|1..1;  1..1;  ok 1 a # SKIP;ok 1 s
nested_too_few|1 1|1..1;  1..2;  ok 1 a;ok 1 s
END

while IFS='|' read -r name counts framing; do
	add_case "verdict_$name" judge "$counts" "@@ begin t;1..1;ok 1 a$framing"
done << 'END'
exit_status|1 1|;@@ end 4;@@ done
no_last_newline|1 0|@@ end 0;@@ done
no_end|1 1|;@@ done
not_done|1 1|;@@ end 0
guest_failure|1 1|;@@ end 0;@@ fail why;@@ done
END

test_verdict_only_a_users_kernel_may_lack_an_option()
{
	local lacks="ok 2 b # SKIP the kernel lacks CONFIG_B" end="@@ end 0;@@ done"

	judge "1 1" "@@ begin t;1..2;ok 1 a;$lacks;$end"
	MAY_LACK=1 judge "1 0" "@@ begin t;1..2;ok 1 a;$lacks;$end"
	assert grep -qx "not run: t: b: the kernel lacks CONFIG_B" "$TMP/counts"
	MAY_LACK=1 judge "1 1" "@@ begin t;1..2;ok 1 a;not $lacks;$end"
	MAY_LACK=1 judge "1 1" "@@ begin t;1..2;ok 1 a;ok 2 b # SKIP why not;$end"
}

add_case verdict_no_output judge "0 2" ""
add_case verdict_other_test judge "1 1" "@@ begin u;1..1;ok 1 a;@@ end 0;@@ done"

PASSING="@@ begin t;1..1;ok 1 a;@@ end 0;@@ done"
add_case verdict_no_kernel_log judge "1 1" "$PASSING" ""

# The reports that guest.sh does not have a real kernel make.
while IFS='|' read -r name line; do
	add_case "verdict_$name" judge "1 1" "$PASSING" $'Linux version 6\n'"[    9.1] $line"
done << 'END'
oops|Oops: 0002 [#1] PREEMPT SMP NOPTI
bug|kernel BUG at lib/list_debug.c:29!
rcu_stall|rcu: INFO: rcu_preempt self-detected stall on CPU
soft_lockup|watchdog: BUG: soft lockup - CPU#0 stuck for 22s!
debug_objects|ODEBUG: free active (active state 0) object type: work_struct
lockdep_off|turning off the locking correctness validator.
kmemleak_off|kmemleak: Kernel memory leak detector disabled
END
