# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Running nvmefwctl in a test.

# ctl STATUS ARG...: it must exit with STATUS. Both of its streams go to SAID.
ctl()
{
	local status=0

	nvmefwctl "${@:2}" &> "$TMP/said" || status=$?
	read_file "$TMP/said"
	SAID=$REPLY
	((status == $1)) || fail "nvmefwctl ${*:2}: exit status $status, want $1:"$'\n'"$SAID"
}

# said TEXT...: the last run printed each TEXT.
said()
{
	local text

	for text; do
		[[ $SAID == *"$text"* ]] || fail "no ${text@Q} in:"$'\n'"$SAID"
	done
}

not_said()
{
	[[ $SAID != *"$1"* ]] || fail "${1@Q} in:"$'\n'"$SAID"
}
