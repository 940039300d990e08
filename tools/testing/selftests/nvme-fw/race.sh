#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# An update against a Sanitize from nvme-cli, over and over.
#
# drives: 2
# guest: chance
# timeout: 400

. "$(dirname "$0")/lib/fw.sh"

SEED=${SEED:-1}
# The debug kernel is there to watch the locking, and is far slower.
RACES=${RACES:-$((TIME_SCALE > 1 ? 60 : 500))}

after_ms()
{
	local seconds

	printf -v seconds %d.%03d $(($1 / 1000)) $(($1 % 1000))
	nap "$seconds"
}

# steer 1|-1: delay the update more, or less, so that the two keep meeting. The
# step grows while the same side wins.
steer()
{
	step=$((step * $1 > 0 ? step * 2 : 4 * $1))
	lead=$((lead + step > 0 ? lead + step : 0))
	((lead)) || step=0
}

race()
{
	local jitter=$((RANDOM % 40)) port=$((RANDOM % 2)) errno

	{
		after_ms $((lead + jitter))
		_write_in_background "$FW/store" "2 $TMP/image"
	} &
	cli sanitize "${DEVS[port]}" -a 2
	[[ $REPLY != 0x00c ]] || ((++refused))
	wait $!
	read_file "$TMP/writer"
	errno=$REPLY

	emu_query summary 0 download,commit,sanitize
	case "$errno $REPLY" in
	"ok download*8 commit" | "ok download*8 commit sanitize")
		((++update_first))
		steer 1
		;;
	"EBUSY sanitize")
		((++sanitize_first))
		steer -1
		;;
	*download*sanitize*)
		((++overlaps))
		;;
	*)
		fail "seed $SEED: the write gave $errno, and the drive saw: $REPLY"
		;;
	esac
	[[ $REPLY != *sanitize* ]] || emu sanitize 0 finish
	emu clear 0
}

run_races()
{
	local i lead=0 step=0

	update_first=0 sanitize_first=0 refused=0 overlaps=0
	RANDOM=$SEED
	fresh sanitize_ms=manual piece_ms=$((2 * TIME_SCALE * TIME_SCALE)) -- subsystem=0
	emu_image "$TMP/image" 2.0 32768
	assert_write "$FW/chunk_size" 4096
	for ((i = 0; i < $1; i++)); do
		race
	done
	echo "seed $SEED: $1 races, $update_first update first ($refused refused a Sanitize)," \
		"$sanitize_first sanitize first, $overlaps overlaps"
}

test_no_overlap()
{
	run_races "$RACES"
	assert_eq "$overlaps" 0 overlaps
	assert test "$update_first" -ge $((RACES / 20))
	assert test "$sanitize_first" -ge $((RACES / 20))
	assert test "$refused" -ge $((RACES / 20))
}

test_overlaps_without_the_guard()
{
	set_param "$PARAMS/guard" 0
	run_races $((RACES / 10 + 20))
	assert test "$overlaps" -gt 0
	assert_eq "$refused" 0 refusals
}

run_tests
