#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Usage: verify.sh TOOL CONTROLLERS RUNS
#
# In the simulator's host: the median CPU time, in milliseconds, of a verify of that many drives.

set -euo pipefail
TIMEFORMAT='%3U %3S'

sim step fresh
sim step bystanders "$2" S Other
for ((round = 0; round < $3; round++)); do
	"$1" verify --keep > /dev/null
	{ time "$1" verify --wait 0 > /tmp/said; } 2>> /tmp/times
	grep -q ": $2\$" /tmp/said
done
awk '{ print ($1 + $2) * 1000 }' /tmp/times | sort -n | sed -n "$(($3 / 2 + 1))p"
