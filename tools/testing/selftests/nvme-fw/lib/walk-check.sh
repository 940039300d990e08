# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2034,SC2154
#
# What the walk checks after each step: every file of fw/ against the emulator's own state.
# A file must agree with it or say "unknown". The few things that no host can know are
# named here, as they are in the ABI, and each is allowed only while its cause holds.

# The drive's traits; its state, now and a step ago; and "PORT/FILE" for what the host
# alone decides
declare -A TRAIT=() IS=() WAS=() HOST=()
# By revision: how many "activated" events the drive has given cause for
declare -A CAUSES=()
# The ports that the kernel has
PRESENT=()

STATE_KEYS=(running active next pending pending_needs sanitize warning boot_active downloaded loads)

# What the host has had the chance to learn:
TOLD=0		# The drive has named the reset for its pending activation.
TRIED=0		# A reset has followed the commit; -1 if only a fabric's disconnect, which is not seen as one.
REPLACED=0	# Another image has since been stored over the pending one.
WRITTEN=0	# A commit was for the active slot, and the same revision has run since.
UNSEEN=0	# A selection came before the module, with no answer, or in place of an activation.
UNTRACED=0	# The drive has dropped an image, which may look like a reset that was too weak.
DOUBT=0		# Something in this drive's past may leave the module in doubt for good.

read_state()
{
	local key line

	for key in "${!IS[@]}"; do
		WAS[$key]=${IS[$key]}
	done
	emu_query get 0 "${STATE_KEYS[@]}" "${SLOTS[@]/#/slot}"
	for line in $REPLY; do
		IS[${line%%=*}]=${line#*=}
	done

	[[ ${IS[running]}:${IS[active]} == "${WAS[running]-}:${WAS[active]-}" ]] || WRITTEN=0
	if [[ ${IS[loads]} != "${WAS[loads]-0}" ]]; then
		may_announce
		((IS[pending])) || UNSEEN=0 UNTRACED=0
	elif ((${WAS[pending]-0} && IS[pending] != ${WAS[pending]-0} && TRIED)); then
		UNTRACED=1 DOUBT=1
	fi
}

may_announce()
{
	CAUSES[${IS[running]}]=$((${CAUSES[${IS[running]}]-0} + 2))
}

# note_commit ACTION STATUS SLOT: call it before the state is read again.
note_commit()
{
	[[ $1 != [013] || $3 != @(0|${IS[active]}) ]] || WRITTEN=1
	case $1:$2 in
	[123]:0x10b | [123]:0x110) TOLD=1 TRIED=0 REPLACED=0 UNTRACED=0 ;;
	[123]:0x000 | [123]:0x111) TOLD=0 TRIED=0 REPLACED=0 UNTRACED=0 ;;
	0:0x000 | 3:0x112) TOLD=0 TRIED=0 REPLACED=1 DOUBT=$((DOUBT || IS[pending])) ;;
	[0-3]:dropped) UNSEEN=1 DOUBT=1 ;;
	esac
	[[ $1:$2 != 3:0x000 ]] || ((!TRAIT[hide_next])) || UNSEEN=1
}

forget_port()
{
	HOST+=([$1/result]=none [$1/last_status]=0x000 [$1/remaining_size]=0
	       [$1/multiple_update]=none [$1/chunk_size]=$CHUNK [$1/pad_image]=0
	       [$1/commit_timeout_ms]=300000)
}

# The module knows nothing of the drive any more but what it can read.
forget_drive()
{
	TOLD=0 TRIED=0 UNTRACED=0 UNSEEN=1 DOUBT=1
}

is_overwritten()
{
	[[ ${IS[slot${IS[active]}]} != "${IS[running]}" ]]
}

# Whether the slot log shows the pending activation
log_shows_pending()
{
	if ((IS[pending] == IS[active])); then
		((!TRAIT[late_slot])) && is_overwritten
	else
		((IS[pending] && !TRAIT[hide_next]))
	fi
}

# Whether the pending image has the revision that runs, so that it changes nothing
changes_nothing()
{
	[[ ${IS[slot${IS[pending]}]-} == "${IS[running]}" ]]
}

# pending_reset_fits WORD
pending_reset_fits()
{
	local needs=${IS[pending_needs]}

	if [[ $1 == unknown ]]; then
		# It is no answer for a drive that has been plain with the host.
		((DOUBT || TRIED && IS[pending])) || is_overwritten
	elif ((!IS[pending])); then
		# The active slot may hold another image, which selecting it would start.
		[[ $1 == none ]] || ((UNTRACED)) || is_overwritten ||
			{ [[ $1 == controller ]] && ((WRITTEN && IS[next] == IS[active])); }
	elif [[ $1 == none ]]; then
		changes_nothing || { ((UNSEEN)) && ! log_shows_pending; }
	elif [[ $1 == controller ]]; then
		# It is the one to try first, unless the drive has named another.
		[[ $needs =~ none|controller|time ]] || ((!TOLD && TRIED <= 0))
	else
		[[ $1 == "$needs" ]] || ((REPLACED || UNTRACED || UNSEEN))
	fi
}

slot_after_reset_fits()
{
	if [[ $1 == unknown ]]; then
		((DOUBT || TRIED && IS[pending])) || is_overwritten
	else
		(($1 == (IS[pending] ? IS[pending] : IS[active]) || UNTRACED))
	fi
}

# Fills in WANT with the files that are the same on each port.
want_of_drive()
{
	local slot revision next=$((TRAIT[hide_next] ? 0 : IS[next]))
	local -A sanitize=([idle]=idle [accepted]=in-progress [running]=in-progress [failed]=failed)

	WANT=([slot_count]=${TRAIT[slots]} [slot1_read_only]=${TRAIT[read_only]}
	      [active_slot]=${IS[active]} [running_revision]=${IS[running]}
	      [next_active_slot]=$((next || !TRAIT[sticky_next] ? next : IS[active]))
	      [activate_without_reset]=${TRAIT[no_reset]} [max_activation_ms]=$((TRAIT[mtfa] * 100))
	      [granularity]=4096 [domain]=0 [status]=idle [sanitize_state]=unsupported
	      [pending_reset]=- [slot_after_reset]=- [affected_controllers]=-)
	printf -v 'WANT[critical_warning]' 0x%02x "${IS[warning]}"
	for slot in "${SLOTS[@]}"; do
		revision=${IS[slot$slot]}
		((!TRAIT[late_slot] || slot != IS[active])) || revision=${IS[running]}
		WANT[slot$slot]=${revision:+$revision${TRAIT[slot_suffix]}}
	done
	if ((TRAIT[sanicap])); then
		WANT+=([sanitize_state]=${sanitize[${IS[sanitize]}]} [sanitize_progress]=100)
		[[ ${WANT[sanitize_state]} != in-progress ]] || WANT[sanitize_progress]=-
	fi
	if [[ $EMU_TRANSPORT == pcie ]]; then
		WANT[subsystem_reset_supported]=1
		((!TRAIT[boot])) || WANT[boot_active]=${IS[boot_active]}
	fi
}

# fits FILE VALUE: for the files that have no single right value
fits()
{
	local port names=

	case $1 in
	pending_reset | slot_after_reset) "$1_fits" "$2" ;;
	sanitize_progress) (($2 <= 1)) ;;
	affected_controllers)
		for port in "${!PRESENT[@]}"; do
			[[ " $2 " == *" ${EMU_CTRL[port]} "* ]] || return 1
			names+=" ${EMU_CTRL[port]}"
		done
		((${#names} == ${#2} + 1))
		;;
	esac
}

# compare_port PORT: adds what is wrong to WRONG.
compare_port()
{
	local file name value want count=0

	for file in "${FWS[$1]}"/*; do
		[[ -s $file ]] || continue
		name=${file##*/} value=
		want=${HOST[$1/$name]-${WANT[$name]-no such file}}
		[[ -z ${WANT[$name]+set} ]] || ((++count))
		# The slot log cannot be read during a sanitize.
		[[ ${IS[sanitize]} == idle || $name != @(slot[1-7]|*_slot|*g_reset|slot_after*) ]] ||
			continue
		read -r value 2> /dev/null < "$file" || { WRONG+=("port $1: $name fails") && continue; }
		[[ $want == - ]] && fits "$name" "$value" || [[ $value == "$want" ]] ||
			WRONG+=("port $1: $name is '$value', want '${want/#-/another}'")
	done
	((count == ${#WANT[@]})) || WRONG+=("port $1 lacks a file")
}

files_agree()
{
	local port
	local -A WANT

	WRONG=()
	want_of_drive
	for port in "${!PRESENT[@]}"; do
		compare_port "$port"
	done
	((${#WRONG[@]} == 0))
}

check_events()
{
	local event revision

	while read -r -u "$EVENTS" _ _ event revision _; do
		[[ $event == EVENT=activated ]] || continue
		revision=${revision#*=}
		((${CAUSES[$revision]-0})) || fail "an event says that $revision was activated"
		CAUSES[$revision]=$((${CAUSES[$revision]} - 1))
	done
}

# check [soon]: at once, unless the drive has changed without a command.
check()
{
	read_state
	files_agree || { [[ ${1-} ]] && WAIT=15 _poll files_agree; } || fail "${WRONG[*]/%/;}"
	check_events
	audit
}
