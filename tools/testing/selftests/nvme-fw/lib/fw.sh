# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2034
#
# What the module's tests share. Sources lib/test.sh and lib/emu.sh.

. "$(dirname "${BASH_SOURCE[0]}")/test.sh"
. "$(dirname "${BASH_SOURCE[0]}")/emu.sh"

PARAMS=/sys/module/nvme_fw/parameters
ADMIN_TIMEOUT=/sys/module/nvme_core/parameters/admin_timeout
DEBUGFS=/sys/kernel/debug/nvme-fw

# With the emulator's defaults, revision 2.0 in four pieces
IMAGE=/lib/firmware/new.bin
PIECE=131072
emu_image "$IMAGE" 2.0 $((4 * PIECE))

# find_fw DRIVE: wait for its fw/. Sets FWS and DEVS by drive, and FW and DEV for drive 0.
find_fw()
{
	FWS[$1]=${EMU_SYS[$1]}/fw DEVS[$1]=/dev/${EMU_CTRL[$1]}
	FW=${FWS[0]-} DEV=${DEVS[0]-}
	# The last file to be created
	wait_for test -e "${FWS[$1]}/refresh"
}

find_all_fw()
{
	local drive

	for drive in "${!EMU_SYS[@]}"; do
		find_fw "$drive"
	done
}

# fresh [TRAITS...]: as emu_fresh, with fw/ there and the command log empty.
fresh()
{
	local dir

	emu_fresh "$@"
	find_all_fw
	# A port that came up later has outdated what was read of the others.
	for dir in "${EMU_SYS[@]}"; do
		read -r _ < "$dir/fw/slot_count"
	done
	emu clear all
}

load()
{
	modprobe nvme-fw
	find_all_fw
}

# Until the case ends, or calls load.
unload()
{
	rmmod nvme-fw
	defer modprobe nvme-fw
}

# For "defer": a case that fails may leave the module on its way out.
reload()
{
	wait_for test ! -e /sys/module/nvme_fw
	modprobe nvme-fw
}

# set_param FILE VALUE: until the case ends.
set_param()
{
	read_file "$1"
	defer try_write "$1" "$REPLY"
	assert_write "$1" "$2"
}

# assert_fw [DRIVE] FILE=VALUE...
assert_fw()
{
	local dir=$FW pair

	[[ $1 == *=* ]] || { dir=${FWS[$1]} && shift; }
	for pair; do
		assert_file "$dir/${pair%%=*}" "${pair#*=}"
	done
}

# request FILE LINE ERRNO|ok RESULT: on drive 0.
request()
{
	try_write "$FW/$1" "$2" || :
	assert_eq "${ERRNO:-ok}" "$3" "writing ${2@Q} to $1"
	assert_fw "result=$4" status=idle
}

_write_in_background()
{
	try_write "$1" "$2" || :
	echo "${ERRNO:-ok}" > "$TMP/writer"
}

# start_request FILE LINE: in the background, as process $WRITER.
start_request()
{
	: > "$TMP/writer"
	_write_in_background "$FW/$1" "$2" &
	WRITER=$!
	# A held command would keep the writer, and so the next case, waiting.
	defer emu release 0
	defer emu unfault 0
}

# Wait for that write to return, and put its errno or "ok" in REPLY.
wait_request()
{
	wait_for test -s "$TMP/writer"
	wait "$WRITER"
	read_file "$TMP/writer"
}

# end_request ERRNO|ok RESULT
end_request()
{
	wait_request
	assert_eq "$REPLY" "$1" "the write"
	assert_fw "result=$2" status=idle
}

# hold_request FILE LINE FILTER...: start it, and wait until the drive holds that command.
hold_request()
{
	emu fault 0 "${@:3}" hold
	start_request "$1" "$2"
	emu_wait emu_holding 0
}

# hold_reset DRIVE: reset it, as process $!, and wait until it holds the driver's Identify.
hold_reset()
{
	emu fault "$1" identify cns=1 hold
	defer emu release "$1"
	echo 1 > "${EMU_SYS[$1]}/reset_controller" &
	emu_wait emu_holding "$1"
}

# assert_waits WHAT: "removal", "suspend" or "unloading" has begun to wait for a commit.
assert_waits()
{
	wait_for klog_has "nvme-fw: the $1 waits for a firmware commit"
}

# assert_sent SUMMARY: the firmware, sanitize and format commands that drive 0's subsystem has seen.
assert_sent()
{
	assert_emu "$1" summary 0 download,commit,sanitize,sanitize-ns,format
}

# cli SUBCOMMAND NODE ARGS...: run nvme-cli, and put the command's status in REPLY.
cli()
{
	local output=$TMP/cli.$BASHPID status=0

	emu_guard "$2"
	nvme "$@" &> "$output" || status=$?
	read_file "$output"
	if [[ $REPLY =~ \((0x[0-9a-f]+)\) ]]; then
		printf -v REPLY 0x%03x $((BASH_REMATCH[1] & 0x7ff))
	elif [[ $REPLY =~ requires\ (conventional|subsystem|any\ controller)\ reset ]]; then
		REPLY=${BASH_REMATCH[1]}
	elif ((status == 0)); then
		REPLY=0x000
	fi
}

# assert_cli STATUS SUBCOMMAND NODE ARGS...
assert_cli()
{
	cli "${@:2}"
	assert_eq "$REPLY" "$1" "nvme ${*:2}"
}

# cli_update NODE SLOT ACTION: $IMAGE with nvme-cli; the commit's status is in REPLY.
cli_update()
{
	assert_cli 0x000 fw-download "$1" -f "$IMAGE" -x "$PIECE"
	cli fw-commit "$1" -s "$2" -a "$3"
}

# assert_erase STATUS [NODE]: a block erase.
assert_erase()
{
	assert_cli "$1" sanitize "${2:-$DEV}" -a 2 --ause
}

# read_everything DRIVE: each file that can be read; a request file has no size.
read_everything()
{
	local file

	for file in "${FWS[$1]}"/*; do
		[[ ! -s $file ]] || read_file "$file"
	done
}

# assert_agrees DRIVE: fw/ shows what the drive holds.
assert_agrees()
{
	local pair

	for pair in slot1=slot1 slot2=slot2 slot3=slot3 active=active_slot running=running_revision; do
		emu_get "$1" "${pair%=*}"
		wait_file "${FWS[$1]}/${pair#*=}" "$REPLY"
	done
}

# watch READY FILE COMMAND...: run a watcher until the case ends, its output in FILE.
watch()
{
	: > "$2"
	"${@:3}" >> "$2" &
	wait_file "$2" "$1"
}

watch_events()
{
	watch listening "$TMP/events" uevents
}

# events_are DRIVE WORDS: the events of that drive so far. Leaves them in REPLY.
events_are()
{
	local action name event words=()

	while read -r action name event _; do
		[[ "$action $name" != "change ${EMU_CTRL[$1]}" ]] || words+=("${event#EVENT=}")
	done < "$TMP/events"
	REPLY=${words[*]}
	[[ $REPLY == "$2" ]]
}

# assert_events DRIVE WORDS: these, and no more after another reading of the drive.
assert_events()
{
	_poll events_are "$1" "$2" || :
	assert_write "${FWS[$1]}/refresh" 1
	nap 0.2
	events_are "$1" "$2" || fail "events: got ${REPLY@Q}, want ${2@Q}"
}

# add_cases COMMAND: a case for each line of the input, named by its first word.
add_cases()
{
	local words

	while read -r -a words; do
		add_case "$1-${words[0]}" "$1" "${words[@]}"
	done
}
