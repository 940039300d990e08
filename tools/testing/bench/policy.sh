#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The host's half of "make bench": check on large policies and verify on large hosts, by CPU time.
# NVMEFWCTL may name another build of the tool.

# shellcheck source=tools/testing/sim/build.sh
. "$(dirname "$0")/../sim/build.sh"
# shellcheck source=tools/testing/selftests/nvme-fw/lib/test.sh
. "$SELFTESTS/lib/test.sh"
# shellcheck source=tools/testing/bench/measure.sh
. "$TOP/tools/testing/bench/measure.sh"
# shellcheck source=tools/testing/nvmefwctl/large.sh
. "$TOP/tools/testing/nvmefwctl/large.sh"

RUNS=${RUNS:-11}
if [[ ! ${NVMEFWCTL-} ]]; then
	"$TOP/scripts/deps" tools && submake -s -C "$TOP" tools BUILD="$BUILD" >&2 || exit
	NVMEFWCTL=$BUILD/tools/nvmefwctl
fi

# cpu_ms POLICY: the median CPU time of a check, in milliseconds.
cpu_ms()
{
	local TIMEFORMAT='%3U %3S' round

	for ((round = 0; round < RUNS; round++)); do
		{ time "$NVMEFWCTL" check "$1" > /dev/null 2> errors; } 2>> "$1.times" ||
			fail "$(head -n 3 errors)"
	done
	awk '{ print ($1 + $2) * 1000 }' "$1.times" | sort -n | sed -n "$((RUNS / 2 + 1))p"
}

# scales KIND COUNT
scales()
{
	local once tenfold

	cd "$(mktemp -d "$TMP/case.XXXXXX")" || fail "no scratch directory"
	ulimit -n 1024
	large_policy once "$1" "$2"
	once=$(cpu_ms once)
	target "seconds for $1, $2" "$once / 1000" '<' 0.2
	large_policy tenfold "$1" $((10 * $2))
	tenfold=$(cpu_ms tenfold)
	# The clock counts whole milliseconds.
	target "  ten times that ($tenfold ms), against it" "$tenfold / ($once + !$once)" '<=' 15
}

verify_scales()
{
	local count ms=()

	assert build_sim "$BUILD/sim/sim"
	cp "$NVMEFWCTL" "$BUILD/sim/measured"
	for count in 240 2400; do
		ms+=("$(sim serve "$TOP/tools/testing/bench/verify.sh" measured "$count" "$RUNS")")
	done
	target "verify of 2,400 drives (${ms[1]} ms), against 240 (${ms[0]} ms)" "${ms[1]} / ${ms[0]}" '<=' 15
}

add_case check_verify verify_scales
add_case check_steps scales steps 100
add_case check_sections scales models 4000
add_case check_sections_of_one_model scales serials 4000
add_case check_waves scales waves 4
add_case check_images scales images 600

run_tests
