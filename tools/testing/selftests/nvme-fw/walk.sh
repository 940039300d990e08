#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# A seeded walk of STEPS moves over drives with random traits. Each drive is a case, and has
# a seed of its own, counted up from SEED. lib/walk-check.sh compares fw/ with the drive
# after each move; the moves here check what a request or a command says of itself.
#
# drives: 2
# guest: chance

. "$(dirname "$0")/lib/fw.sh"
. "$(dirname "$0")/lib/walk-check.sh"
shopt -s extglob

SEED=${SEED:-1}
STEPS=${STEPS:-$((TIME_SCALE > 1 ? 50 : 250))}
STEPS_A_DRIVE=50
CHUNK=8192
NEXT_IMAGE=/lib/firmware/next.bin

# The drive before a request with conditions; the revisions for which one was queued and sent
declare -A BEFORE=() SENT=()

MOVES=(send{,,,} send_with_words{,,,} choose{,,} choose_with_words cli_flash{,} cli_choose
       cli_download erase{,} format reset{,,,,} replug{,} reload_module cut_download{,}
       disturb_commit{,} change_settings change_health)

# pick VARIABLE CHOICE...
pick()
{
	local -n _picked=$1

	shift $((RANDOM % ($# - 1) + 1))
	_picked=$1
}

one_in()
{
	((RANDOM % $1 == 0))
}

# Each move tells what it does, for the report of a failure.
tell()
{
	TOLD_STEPS[STEP]+="${TOLD_STEPS[STEP]:+; }$*"
}

new_drive()
{
	local key traits=() second=()

	pick 'TRAIT[slots]' 1 1 2 2 3 3 3 7
	pick 'TRAIT[needs]' none none none none controller conventional subsystem power time
	pick 'TRAIT[slot_suffix]' '' '' '' '' -r1
	pick 'TRAIT[overlap]' restart merge
	pick 'TRAIT[pause_ms]' 0 0 50
	pick 'TRAIT[sanicap]' 7 7 7 7 0
	pick 'TRAIT[sanitize_lag_ms]' 0 0 400
	pick 'TRAIT[mtfa]' 0 20
	pick 'TRAIT[no_reset]' 1 1 1 0
	for key in hide_next sticky_next late_slot read_only boot; do
		pick "TRAIT[$key]" 0 0 0 1
	done
	for key in sanitize_checks keeps_download deaf notice commit_waits; do
		pick "TRAIT[$key]" 0 1
	done
	((TRAIT[slots] > 1)) || TRAIT[read_only]=0
	for key in "${!TRAIT[@]}"; do
		traits+=("$key=${TRAIT[$key]}")
	done
	one_in 2 || second=(-- subsystem=0)
	TRAITS="${traits[*]} ${second[*]}"

	fresh mdts=1 sanitize_ms=manual "${traits[@]}" "${second[@]}"
	PORTS=("${!EMU_SYS[@]}") PRESENT=("${PORTS[@]/*/1}") SLOTS=() IMAGES=0
	for ((key = 1; key <= TRAIT[slots]; key++)); do
		SLOTS+=("$key")
	done
	for key in "${PORTS[@]}"; do
		forget_port "$key"
	done
	[[ -z ${TRAIT[slot_suffix]} ]] && ((!TRAIT[late_slot] && !TRAIT[hide_next])) || DOUBT=1
	# Another tool's download has no commit yet; an abandoned one may be in the drive, or
	# may have been there before the module.
	FOREIGN=0 ABANDONED=0 FORGOTTEN=0
}

# Sets REVISION, and NEXT_IMAGE holds it. Now and then it is the one that runs.
new_image()
{
	local header option

	printf -v REVISION R%03d $((++IMAGES))
	! one_in 12 || REVISION=${IS[running]} DOUBT=1
	pick option '' '' '' '' '' '' needs={controller,conventional,subsystem,power} \
		outcome={revert,never,invalid}
	[[ $option != outcome=@(revert|never) ]] || DOUBT=1
	header="NVMEEMU $REVISION $option"
	printf '%-63s\n%*s' "$header" $((2 * CHUNK - 64)) '' > "$NEXT_IMAGE"
	tell "image $REVISION $option"
}

# Sets FILE, ACTION, SLOT and LINE for a request with an image.
new_request()
{
	new_image
	pick ACTION 0 1 1 3
	((ACTION != 3 || TRAIT[no_reset])) || ACTION=1
	pick SLOT auto "${SLOTS[@]}" "${IS[active]}"
	FILE=update_now LINE="$SLOT $NEXT_IMAGE"
	((ACTION == 3)) || FILE=update
	((ACTION)) || FILE=store
}

# Note those since the drive's log was last cleared, and count them in COMMITS.
note_commits()
{
	local words

	emu_query log 0 commit
	COMMITS=0
	while read -ra words && ((${#words[@]})); do
		note_commit "${words[2]#*=}" "${words[-1]#*=}" "${words[3]#*=}"
		((++COMMITS))
	done <<< "$REPLY"
}

take_results()
{
	local name

	for name in result last_status remaining_size; do
		read_file "${FWS[PORT]}/$name"
		HOST[$PORT/$name]=$REPLY
	done
}

# judge ERRNO|ok: what the request on PORT said must be true. ERRNO is - if there is none.
judge()
{
	local result slot held=

	note_commits
	read_file "${FWS[PORT]}/result"
	result=$REPLY
	tell "$1 $result"
	if [[ $1 == EBUSY && ($result != sanitize-* || ${IS[sanitize]} == idle) ]]; then
		((FOREIGN)) || [[ $FILE == activate_now && $ABANDONED == 1 ]] ||
			fail "the drive is not busy"
		assert_eq "$COMMITS" 0 "commits after a refusal"
		return
	fi
	take_results
	[[ $result != unknown ]] || DOUBT=1
	[[ $result == @(stored*|reset-required|activated|unknown|invalid-image|device-error|wrong-*) ]] ||
		assert_eq "$COMMITS" 0 "commits of a request that is $result"

	read_state
	# With nothing to do, it speaks of another image; judge_words sees to that.
	[[ $LINE != *to=* || $result != @(stored|reset-required|activated) ]] || ((COMMITS)) || return 0
	for slot in "${SLOTS[@]}"; do
		[[ ${IS[slot$slot]} != "$REVISION" || $SLOT != @(auto|spare|$slot) ]] || held=$slot
		[[ $FILE != activate* || $FORGOTTEN == 1 ]] ||
			assert_eq "${IS[slot$slot]}" "${WAS[slot$slot]}" "slot $slot after $FILE"
	done
	case $FILE:$result in
	update_now:activated) assert_eq "${IS[running]}" "$REVISION" "what runs" ;;
	activate*:activated)
		assert_eq "${IS[active]}" "$SLOT" "the active slot"
		((!IS[pending] || UNSEEN)) || changes_nothing || fail "it is still pending"
		[[ $FILE == activate ]] || may_announce
		;;
	@(store|update*):@(stored*|reset-required)) assert_ne "$held" "" "the image's slot" ;;
	*:sanitize-*) assert_ne "${IS[sanitize]}" idle "sanitize" ;;
	esac
	[[ $FILE == activate* || $result == @(stored*|reset-required|activated) ]] || ABANDONED=1
}

write_request()
{
	tell "$FILE ${LINE% /*}"
	emu clear 0
	try_write "${FWS[PORT]}/$FILE" "$LINE" || :
	SAID=${ERRNO:-ok}
	judge "$SAID"
}

send()
{
	new_request
	write_request
}

choose()
{
	pick FILE activate activate activate_now boot_activate
	pick SLOT "${SLOTS[@]:0:3}" "${IS[active]}"
	[[ -e ${FWS[PORT]}/$FILE ]] || FILE=activate
	case $FILE in
	activate) ACTION=2 ;;
	activate_now) ACTION=3 ;;
	*) ACTION=7 SLOT=$((SLOT % 2)) ;;
	esac
	LINE=$SLOT REVISION=
	write_request
}

# Sets TO and FROM, either of which may be empty, and WORDS. $1 is the right revision.
new_words()
{
	local slot

	pick slot "${SLOTS[@]}"
	pick TO '' "$1" "$1" "$1" "$1" "X$STEP" "${IS[running]}" "${IS[slot$slot]}"
	pick FROM '' '' "${IS[running]}" "OLD,${IS[running]}" OLD
	WORDS="${FROM:+from=$FROM }${TO:+to=$TO }"
	BEFORE=([running]=${IS[running]} [active]=${IS[active]} [pending]=${IS[pending]})
	for slot in "${SLOTS[@]}"; do
		BEFORE[slot$slot]=${IS[slot$slot]}
	done
}

# The revision that a large enough reset would start
next_revision()
{
	REPLY=${IS[slot${IS[pending]}]-${IS[running]}}
}

# After judge(), for a line with WORDS
judge_words()
{
	local result=${HOST[$PORT/result]} blind=$((UNSEEN || UNTRACED || TRAIT[late_slot])) slot

	emu_query count 0 download,commit
	if ((REPLY == 0)); then
		[[ $TO && $LINE != nowait* && $SAID == ok ]] || return 0
		next_revision
		case $result in
		activated) assert_eq "${IS[running]}" "$TO" "what runs" ;;&
		activated | reset-required)
			[[ $REPLY == "$TO" ]] || ((blind)) || is_overwritten || fail "$REPLY is next"
			;;
		esac
		return
	fi

	[[ $result != @(unexpected-*|activation-*|already-*|no-spare-*|hash-*) ]] ||
		fail "it has sent a command"
	[[ -z $FROM || $FROM != OLD || $TO == "${BEFORE[running]}" ]] || fail "from= did not hold"
	[[ -z $FROM || $FILE == activate* ]] || ((!BEFORE[pending] || blind || DOUBT)) ||
		fail "slot ${BEFORE[pending]} was pending"
	if [[ $SLOT == spare ]]; then
		for slot in "${BEFORE[active]}" $((UNSEEN ? 0 : BEFORE[pending])); do
			assert_eq "${IS[slot$slot]-}" "${BEFORE[slot$slot]-}" "slot $slot"
		done
	fi
	# Only an image in the active slot may leave the drive with no other to select.
	next_revision
	[[ -z $TO || $TO == "$REVISION" || $REPLY != "$REVISION" ||
	   $REVISION == "${BEFORE[running]}" || $SLOT == @(auto|${BEFORE[active]}) ||
	   ${BEFORE[slot${BEFORE[active]}]} != "${BEFORE[running]}" ]] || ((blind)) ||
		fail "an image that is not $TO is selected"
}

send_with_words()
{
	local hash

	new_request
	one_in 2 || SLOT=spare
	new_words "$REVISION"
	pick hash '' '' '' right wrong
	[[ $hash != right ]] || WORDS+="sha256=$(sha256sum < "$NEXT_IMAGE" | cut -c -64) "
	[[ $hash != wrong ]] || printf -v WORDS '%ssha256=%064d ' "$WORDS" 0
	if [[ $TO && $FILE != update_now ]] && one_in 3; then
		LINE="nowait $WORDS$SLOT ${NEXT_IMAGE##*/}"
		queue_request
	else
		LINE="$WORDS$SLOT $NEXT_IMAGE"
		write_request
	fi
	judge_words
	[[ $hash != wrong ]] || assert_emu 0 count 0 download
}

# As a rule does, it writes the line again, and through each port.
queue_request()
{
	local port

	tell "$FILE $LINE"
	emu clear 0
	for port in "$PORT" "${!PRESENT[@]}"; do
		assert_write "${FWS[port]}/$FILE" "$LINE"
	done
	for port in "${!PRESENT[@]}"; do
		wait_file "${FWS[port]}/status" idle
		PORT=$port take_results
	done
	emu_query count 0 download offset=0
	((REPLY <= 1)) || fail "$REPLY images were sent"
	if ((REPLY)); then
		assert_eq "${SENT[$TO]-}" "" "an earlier image for $TO"
		SENT[$TO]=1
		judge -
	fi
}

choose_with_words()
{
	pick FILE activate activate activate_now
	[[ -e ${FWS[PORT]}/$FILE ]] || FILE=activate
	pick SLOT "${SLOTS[@]:0:3}"
	new_words "${IS[slot$SLOT]}"
	LINE=$WORDS$SLOT REVISION=${IS[slot$SLOT]}
	write_request
	judge_words
}

cli_download()
{
	new_image
	cli fw-download "${DEVS[PORT]}" -f "$NEXT_IMAGE" -x "$CHUNK"
	tell "nvme fw-download: $REPLY"
	FOREIGN=1 ABANDONED=1
}

# The drive may pause, and the module gives it two seconds to show what runs.
activates_unwatched()
{
	SOON=soon DOUBT=1
	emu_wait emu_is 0 paused 0
	read_state
	may_announce
}

# cli_commit ACTION
cli_commit()
{
	pick SLOT "${SLOTS[@]:0:3}" "${IS[active]}"
	emu clear 0
	cli fw-commit "${DEVS[PORT]}" -s "$SLOT" -a "$1"
	tell "nvme fw-commit -s $SLOT -a $1: $REPLY"
	note_commits
	FOREIGN=0
	(($1 != 3)) || activates_unwatched
	wait_until_live
}

cli_flash()
{
	cli_download
	pick ACTION 0 1 1 3
	cli_commit "$ACTION"
}

cli_choose()
{
	pick ACTION 2 2 3
	cli_commit "$ACTION"
}

erase()
{
	local pending status

	((TRAIT[sanicap])) || { tell "no sanitize" && return; }
	try_read "${FWS[PORT]}/pending_reset" || :
	pending=${REPLY%$'\n'}
	emu clear 0
	cli sanitize "${DEVS[PORT]}" -a 2 --ause
	status=$REPLY
	tell "nvme sanitize: $status"
	emu_query count 0 sanitize
	[[ ${IS[sanitize]} == idle ]] || return 0

	if [[ $status == 0x000 ]]; then
		[[ $pending == @(none|unknown) ]] || ((!IS[pending] || UNTRACED)) ||
			fail "a sanitize began while $pending was pending"
		((!IS[pending] || IS[pending] == IS[active] || TRAIT[hide_next])) ||
			fail "a sanitize began while the log named slot ${IS[pending]}"
	elif ((REPLY)); then
		# The drive's own refusal names the reset.
		[[ $status != 0x111 ]] || TOLD=0 TRIED=0
		UNTRACED=0 DOUBT=1
	elif [[ $status != 0x00c ]]; then
		# Any other word has been checked against the drive.
		[[ $pending != @(none|unknown) ]] || ((IS[pending] || WRITTEN)) || is_overwritten ||
			fail "nothing is pending"
	fi
}

end_sanitize()
{
	local verb=recover

	emu_wait sanitize_has_begun
	[[ $REPLY == failed ]] || pick verb finish finish fail
	tell "the sanitize ends: $verb"
	# One that ends unseen, and as the last one did, takes the module ten seconds to believe.
	wait_for try_write "${FWS[PORT]}/refresh" 1
	emu sanitize 0 "$verb"
	SOON=soon
	# Nothing polls a drive that is in its failure state.
	[[ $verb != recover ]] || wait_for try_write "${FWS[PORT]}/refresh" 1
}

sanitize_has_begun()
{
	! emu_is 0 sanitize accepted
}

format()
{
	cli admin-passthru "${DEVS[PORT]}" --opcode=0x80 -n 1
	tell "format: $REPLY"
}

wait_until_live()
{
	local port

	for port in "${!PRESENT[@]}"; do
		emu_wait emu_live "$port"
	done
}

reset()
{
	local kind

	pick kind controller controller flr conventional subsystem power
	[[ $EMU_TRANSPORT == pcie || $kind != @(flr|conventional) ]] || kind=controller
	tell "$kind reset"
	# The module's own file refuses for a while after an update.
	{ [[ $kind == controller ]] && one_in 2 && try_write "${FWS[PORT]}/reset" 1; } ||
		emu_reset "$PORT" "$kind"
	wait_until_live
	TRIED=1
}

# go_away PORT: in the background, since it may have to wait.
go_away()
{
	pick HOW unbind remove
	[[ $EMU_TRANSPORT == pcie ]] || HOW=remove
	tell "$HOW port $1"
	GONE[$1]=$HOW
	"emu_$HOW" "$1" &
	REMOVER=$!
}

has_gone()
{
	wait "$REMOVER"
	unset "PRESENT[$1]"
	[[ $EMU_TRANSPORT == pcie ]] || ((TRIED)) || TRIED=-1
}

come_back()
{
	local alone=$((${#PRESENT[@]} == 0))

	tell "port $1 comes back"
	if [[ ${GONE[$1]} == unbind ]]; then
		emu_bind "$1"
	else
		emu_plug "$1"
	fi
	find_fw "$1"
	forget_port "$1"
	PRESENT[$1]=1
	[[ $EMU_TRANSPORT != pcie ]] || TRIED=1
	((!alone)) || { read_state && forget_drive; }
}

replug()
{
	local port

	pick port "${PORTS[@]}"
	if [[ ${PRESENT[port]-} ]]; then
		go_away "$port"
		has_gone "$port"
		((${#PRESENT[@]} == 0)) || return 0
	fi
	come_back "$port"
}

load_again()
{
	local port

	modprobe nvme-fw
	for port in "${!PRESENT[@]}"; do
		find_fw "$port"
		forget_port "$port"
	done
	read_state
	forget_drive
	FOREIGN=0 SENT=() FORGOTTEN=$((IS[downloaded] > 0))
}

reload_module()
{
	tell reload
	rmmod nvme-fw
	load_again
}

# As a buffered writer does: a line that failed is written again, on the same open file.
write_buffered()
{
	exec 4> "${FWS[PORT]}/$FILE"
	printf '%s\n' "$LINE" 2> "$TMP/error" >&4 || [[ -z $1 ]] ||
		printf '%s\n' "$LINE" 2> "$TMP/error" >&4 || :
	_set_errno "$TMP/error" || :
	echo "${ERRNO:-ok}" > "$TMP/writer"
}

is_held_or_over()
{
	[[ -s $TMP/writer ]] || emu_holding "$PORT"
}

# start_held AGAIN FILTER...: false if the request ends before the drive gets that command.
start_held()
{
	new_request
	tell "$FILE $SLOT, held at its ${*:2}"
	emu clear 0
	: > "$TMP/writer"
	emu fault "$PORT" "${@:2}"
	write_buffered "$1" &
	WRITER=$!
	emu_wait is_held_or_over
	[[ -s $TMP/writer ]] || return 0
	emu unfault "$PORT"
	end_held
	return 1
}

end_held()
{
	emu release "$PORT"
	wait_request
	judge "$REPLY"
}

kill_writer()
{
	disown "$WRITER"
	kill -KILL "$WRITER"
	emu release "$PORT"
	wait_for test ! -e "/proc/$WRITER/fd/4"
	judge -
}

assert_refused()
{
	local port

	pick port "${!PRESENT[@]}"
	assert_cli 0x00c admin-passthru "${DEVS[port]}" --opcode=0x84 --cdw10=2
	assert_write_fails EBUSY "${FWS[port]}/activate" 1
	assert_write_fails EBUSY "${FWS[port]}/reset" 1
}

cut_download()
{
	local by again=

	pick by cancel cancel kill reset others
	[[ $by != cancel ]] || again=1
	start_held "$again" download nth=2 hold || return 0
	tell "$by"
	case $by in
	cancel)
		assert_write "${FWS[PORT]}/cancel" 1
		end_held
		assert_eq "${HOST[$PORT/result]}" canceled
		;;
	kill)
		kill_writer
		assert_eq "${HOST[$PORT/result]}" canceled
		;;
	reset)
		emu_reset "$PORT" controller
		TRIED=1
		end_held
		;;
	others)
		assert_refused
		end_held
		;;
	esac
}

# The host must wait for this commit, through a glitch too.
glitch()
{
	local where

	[[ $EMU_TRANSPORT == pcie ]] || return 0
	pick where '' config
	tell "glitch $where"
	emu glitch "$PORT" 300 ${where:+"$where"}
	nap 0.5
	emu glitch "$PORT" 0
}

disturb_commit()
{
	local by port

	pick by cancel kill removal removal unloading timeout reset
	pick port "${!PRESENT[@]}"
	# The driver waits for a minute before it resets a drive that answers nothing.
	[[ $by != reset ]] || ((!TRAIT[deaf])) || by=cancel
	start_held '' commit hold || return 0
	tell "$by"
	case $by in
	cancel)
		assert_write_fails EBUSY "${FWS[PORT]}/cancel" 1
		assert_write_fails EBUSY "${FWS[port]}/reset" 1
		end_held
		;;
	kill)
		SOON=soon
		kill_writer
		;;
	timeout)
		glitch
		cli admin-passthru "${DEVS[port]}" --opcode=2 --cdw10=0x7f0002 -r -l 512 --timeout=100 &
		((!TRAIT[deaf])) || nap 1.3
		end_held
		wait $!
		;;
	reset)
		emu allow all
		emu_reset "$PORT" controller
		emu disallow all
		TRIED=1
		end_held
		;;
	removal)
		go_away "$port"
		nap 0.1
		glitch
		leave_after_commit
		has_gone "$port"
		((${#PRESENT[@]})) || come_back "$port"
		;;
	unloading)
		rmmod nvme-fw &
		REMOVER=$!
		wait_file /sys/module/nvme_fw/initstate going
		glitch
		leave_after_commit
		wait "$REMOVER"
		load_again
		;;
	esac
}

# The writer's files may be gone before its result can be read, so the drive has to tell.
leave_after_commit()
{
	emu release "$PORT"
	wait_request
	wait "$REMOVER"
	note_commits
	ABANDONED=1
	((ACTION != 3)) || activates_unwatched
	[[ ! -e ${FWS[PORT]} ]] || take_results
}

change_settings()
{
	local setting

	pick setting chunk_size={4096,$CHUNK} pad_image={0,1} commit_timeout_ms={200,300}000
	tell "$setting"
	assert_write "${FWS[PORT]}/${setting%=*}" "${setting#*=}"
	HOST[$PORT/${setting%=*}]=${setting#*=}
}

change_health()
{
	local port

	tell "a warning comes or goes"
	emu set 0 "warning=$((RANDOM % 4 * 2))"
	assert_write "$PARAMS/max_age_ms" 0
	for port in "${!PRESENT[@]}"; do
		# While another tool is updating, a read sends nothing.
		((!FOREIGN)) || wait_for try_write "${FWS[port]}/refresh" 1
		read_file "${FWS[port]}/critical_warning"
	done
	assert_write "$PARAMS/max_age_ms" 60000
}

# So that another processor is in the module meanwhile. The files come and go under it.
read_all_the_time()
{
	local file

	while :; do
		for file in /sys/class/nvme/*/fw/*; do
			[[ ! -s $file ]] || read -r _ < "$file" || :
		done
		nap 0.01
	done 2> /dev/null
}

report()
{
	local step

	[[ -z $DONE ]] || return 0
	echo "seed $1, a drive with ${TRAITS//+([a-z_])=?(0) /}"
	for step in "${!TOLD_STEPS[@]}"; do
		((step + 15 <= STEP)) || echo "  $step: ${TOLD_STEPS[step]}"
	done
	for step in "${!IS[@]}"; do
		echo -n "$step=${IS[$step]} "
	done
	echo "TOLD=$TOLD TRIED=$TRIED REPLACED=$REPLACED WRITTEN=$WRITTEN UNSEEN=$UNSEEN UNTRACED=$UNTRACED DOUBT=$DOUBT"
	echo "to repeat it: tools/testing/vm/run --kernel $KERNEL${TCP_OPTION-}" \
		"--env SEED=$1 --env STEPS=$STEP walk"
}

# walk SEED STEPS
walk()
{
	local move

	RANDOM=$1 STEP=0 DONE='' TRAITS='' TOLD_STEPS=() GONE=()
	[[ $EMU_TRANSPORT == pcie ]] || TCP_OPTION=" --tcp"
	defer modprobe nvme-fw
	defer emu release all
	defer report "$1"
	new_drive
	watch_events
	[[ -z ${READERS-} ]] || { read_all_the_time & }
	exec {EVENTS}< "$TMP/events"
	check
	for ((STEP = 1; STEP <= $2; STEP++)); do
		pick move "${MOVES[@]}"
		pick PORT "${!PRESENT[@]}"
		# No later load of the module can know of a Sanitize that the log does not show yet.
		[[ ${IS[sanitize]} == idle ]] || { one_in 2 && [[ $move == @(send|choose|change*) ]]; } ||
			{ [[ ${IS[sanitize]} != accepted ]] && one_in 2; } || move=end_sanitize
		SOON=
		tell "port $PORT"
		"$move"
		check "$SOON"
	done
	DONE=1
}

for ((first = 0; first < STEPS; first += STEPS_A_DRIVE)); do
	left=$((STEPS - first))
	add_case "seed-$SEED" walk $((SEED++)) $((left < STEPS_A_DRIVE ? left : STEPS_A_DRIVE))
done

run_tests
