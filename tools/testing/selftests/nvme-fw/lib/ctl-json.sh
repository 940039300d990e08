# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2034
#
# Reading what apply --json, list and metrics say of each drive.

MODEL='model="nvme-fw emulated drive"'

# has TEXT...: the last line that was picked has each TEXT.
has()
{
	SAID=$PICKED said "$@"
}

# json STATUS CHANGED ARG...: run apply. jq is slow to start here, so most checks go by text.
json()
{
	local status=0

	nvmefwctl apply --json "${@:3}" > "$TMP/json" 2> "$TMP/said" || status=$?
	read_file "$TMP/json"
	JSON=$REPLY PICKED=$REPLY
	assert_eq "$status" "$1" "the exit status, with $JSON"
	assert_match "$JSON" "^\{\"version\":1,\"changed\":$2,[^"$'\n'"]*\}$"
}

# reported DRIVE WORD [TEXT...]: its entry in the last JSON has that compliance, and each TEXT.
reported()
{
	PICKED=${JSON%%\"missing\":*}
	has "{\"serial\":\"EMU000$1\""
	PICKED=${PICKED#*\{\"serial\":\"EMU000"$1"\"}
	PICKED=${PICKED%%\{\"serial\":*}
	has "\"compliance\":\"$2\"" "${@:3}"
}

# shown WORD...: list and metrics give these to the drives from 0 on. The metrics are left in SAID.
shown()
{
	local drive=0 word list

	list=$(nvmefwctl list 2> /dev/null) || :
	ctl 0 metrics
	for word; do
		assert_match "$list" " EMU000$drive [^"$'\n'"]* $word +nvme-fw emulated drive"
		said "nvme_fw_drive_compliance{serial=\"EMU000$drive\",$MODEL,compliance=\"$word\"} 1"
		drive=$((drive + 1))
	done
}
