# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Interleaved runs, medians and ratios. A contender is a function that leaves
# its figure in REPLY.

declare -A MEDIAN LOW HIGH COMMANDS

# timed COMMAND...: its wall time in microseconds.
timed()
{
	local start=${EPOCHREALTIME/./}

	"$@" &> "$TMP/timed" || fail "$*: $(< "$TMP/timed")"
	REPLY=$((${EPOCHREALTIME/./} - start))
}

# compare CONTENDER...: RUNS rounds after one to warm up. Counts drive 0's admin commands.
compare()
{
	local round name sorted
	local -A figures

	for ((round = 0; round <= RUNS; round++)); do
		for name; do
			emu clear 0
			"$name"
			((round == 0)) || figures[$name]+=$REPLY$'\n'
			emu_query count 0 admin
			COMMANDS[$name]=$REPLY
		done
	done
	for name; do
		mapfile -t sorted < <(printf %s "${figures[$name]}" | sort -n)
		MEDIAN[$name]=${sorted[RUNS / 2]} LOW[$name]=${sorted[0]} HIGH[$name]=${sorted[-1]}
		printf '  %-20s %9d %s (%d to %d), %d admin commands\n' "$name" "${MEDIAN[$name]}" \
			"${UNIT:-us}" "${LOW[$name]}" "${HIGH[$name]}" "${COMMANDS[$name]}"
	done
}

# target LABEL EXPRESSION OPERATOR GOAL: a miss is reported, and fails nothing.
target()
{
	awk -v label="$1" "BEGIN {
		value = $2
		printf \"%-52s %8.4g  target $3 $4: %s\n\", label, value,
			(value $3 $4) ? \"met\" : \"MISSED\"
	}"
}

# ratio A B OPERATOR GOAL: of the medians of two contenders.
ratio()
{
	target "$1 / $2" "${MEDIAN[$1]} / ${MEDIAN[$2]}" "$3" "$4"
}

# The kernel's own memory in KiB, once caches and deferred frees are gone.
kernel_kib()
{
	local name kib sum=0

	nap 0.5
	# The first pass frees dentries, and the second their inodes.
	echo 2 > /proc/sys/vm/drop_caches
	echo 2 > /proc/sys/vm/drop_caches
	for name in /sys/kernel/slab/*/shrink; do
		echo 1 > "$name"
	done
	nap 1.5
	while read -r name kib _; do
		[[ ! $name =~ ^(Slab|VmallocUsed|PageTables|Percpu):$ ]] || sum=$((sum + kib))
	done < /proc/meminfo
	REPLY=$sum
}
