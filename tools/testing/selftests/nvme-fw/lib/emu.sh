# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2034
#
# The guest's side of the drive emulator; Documentation/development/emulator.md is the manual.
#
# A function that fails says why on stderr and returns 1. Only the assertions need
# lib/test.sh. Forks are slow in an emulated guest, so results come in REPLY.

# By drive number: nvme3, nvme3n1, ng3n1, 0000:04:00.0, /sys/class/nvme/nvme3.
EMU_CTRL=() EMU_NS=() EMU_NG=() EMU_PCI=() EMU_SYS=()

# A test that sets this to tcp first gets its drives over NVMe/TCP. The simulator sets it to sim.
EMU_TRANSPORT=${EMU_TRANSPORT:-pcie}

_emu_port=
_emu_sequence=0
_emu_devices=/sys/bus/pci/devices

# Never readable, so that a read with a time-out is a sleep.
exec {_emu_never}<> <(:)

_emu_error()
{
	echo "emu: $*" >&2
	return 1
}

# emu_wait COMMAND...: poll until COMMAND succeeds. A slow guest polls less, to get work done.
emu_wait()
{
	local _deadline=$((SECONDS + ${WAIT:-30} * ${TIME_SCALE:-1}))

	until "$@"; do
		((SECONDS <= _deadline)) || _emu_error "timed out waiting for: $*" || return
		read -r -t "0.0${TIME_SCALE:-1}" -u "$_emu_never" _ || :
	done
}

_emu_find_port()
{
	local file name

	for file in /sys/class/virtio-ports/*/name; do
		read -r name 2> /dev/null < "$file" || continue
		[[ $name == nvme-emu ]] || continue
		file=${file%/name}
		_emu_port=/dev/${file##*/}
	done
	[[ -c $_emu_port ]] || _emu_error "no control port: this is not the emulator's guest"
}

# Sets REPLY, and _emu_verdict to the reply's last line. The port is descriptor 9.
_emu_exchange()
{
	local tag=@$BASHPID.$((++_emu_sequence)) line

	REPLY='' _emu_verdict="error the control port closed"
	echo "$tag $1" >&9 || return 0
	# What comes before the tag was meant for a caller that was killed.
	while IFS= read -r -u 9 line && [[ $line != *"$tag" ]]; do :; done
	while IFS= read -r -u 9 line; do
		if [[ $line == ok || $line == "error "* ]]; then
			_emu_verdict=$line
			break
		fi
		REPLY+=${REPLY:+$'\n'}$line
	done
}

# The port opens for one caller at a time, which makes it the lock.
_emu_try()
{
	_emu_exchange "$1" 2> /dev/null 9<> "$_emu_port"
}

# emu_query WORD...: send a command, and put the lines of its reply in REPLY.
emu_query()
{
	local _emu_verdict _words=("${@//\"/\\x22}") _line

	[[ $_emu_port ]] || _emu_find_port || return
	printf -v _line '"%s" ' "${_words[@]//$'\n'/\\x0a}"
	emu_wait _emu_try "$_line" || return
	[[ $_emu_verdict == ok ]] || _emu_error "$*: ${_emu_verdict#error }"
}

_emu_send()
{
	echo "$*" 2> /dev/null > "$_emu_port"
}

# emu_tell WORD...: send a command and leave its reply, which a suspend would throw away.
emu_tell()
{
	emu_wait _emu_send "$@"
}

# emu WORD...: send a command, and print its reply.
emu()
{
	local REPLY

	emu_query "$@" || return
	[[ -z $REPLY ]] || printf '%s\n' "$REPLY"
}

# emu_get DRIVE KEY: put the value in REPLY.
emu_get()
{
	emu_query get "$1" "$2" && REPLY=${REPLY#*=}
}

# emu_is DRIVE KEY VALUE
emu_is()
{
	emu_get "$1" "$2" && [[ $REPLY == "$3" ]]
}

# emu_holding DRIVE: true while a fault holds a command, which REPLY describes.
emu_holding()
{
	emu_query held "$1" && [[ $REPLY ]]
}

# emu_logged DRIVE FILTER...: true if the log has such an entry.
emu_logged()
{
	emu_query count "$@" && ((REPLY))
}

# assert_emu WANT WORD...: the command's reply is WANT.
assert_emu()
{
	emu_query "${@:2}" || fail "emu ${*:2}"
	assert_eq "$REPLY" "$1" "emu ${*:2}"
}

# assert_emu_state DRIVE KEY=VALUE...
assert_emu_state()
{
	local pairs=("${@:2}") want

	printf -v want '%s\n' "${pairs[@]}"
	assert_emu "${want%$'\n'}" get "$1" "${pairs[@]%%=*}"
}

# assert_emu_image DRIVE slotN|bootN FILE: the drive holds exactly FILE. Needs cksum.
assert_emu_image()
{
	assert_emu "$(cksum < "$3")" cksum "$1" "$2"
}

# may_tear DRIVE: until the case ends, a reset, shutdown or removal of it may cut into a commit.
may_tear()
{
	emu allow "$1"
	defer emu disallow "$1"
}

# lib/test.sh calls this after each case.
audit()
{
	local REPLY

	emu_query harm || fail "cannot ask the emulator for torn commits"
	[[ -z $REPLY ]] || fail "$REPLY"
}

# emu_image FILE REVISION [BYTES [OPTION=VALUE...]]
emu_image()
{
	local header="NVMEEMU $2${4:+ ${*:4}}" size=${3:-65536} from=$BASH have more=500009

	((size > ${#header})) || _emu_error "$size bytes cannot hold '$header'" || return
	printf '%s\n' "$header" > "$1" || return
	# Varied, to show up a misplaced piece. Random bytes would wait for entropy.
	for ((have = ${#header} + 1; have < size; have += more, more = have)); do
		more=$((more < size - have ? more : size - have))
		dd if="$from" bs=65536 count="$more" iflag=count_bytes status=none >> "$1" || return
		from=$1
	done
}

# Sets EMU_PCI[DRIVE] from the drive's root port, whether or not it is plugged in.
_emu_locate()
{
	local port bus

	[[ -z ${EMU_PCI[$1]-} ]] || return 0
	printf -v port '0000:00:%x.%d' $((0x10 + $1 / 8)) $(($1 % 8))
	for bus in "$_emu_devices/$port"/pci_bus/*; do
		[[ ! -e $bus ]] || EMU_PCI[$1]=${bus##*/}:00.0
	done
	[[ ${EMU_PCI[$1]-} ]] || _emu_error "there is no drive $1; ask the runner for more"
}

_emu_is_function()
{
	local REPLY vendor device drive ids

	[[ -e $1/subsystem_vendor ]] && read -r vendor < "$1/subsystem_vendor" &&
		read -r device < "$1/subsystem_device" || return
	[[ $vendor:$device != 0x1234:0x454d ]] || return 0
	# A copy has its original's ids. It must sit where the emulator has a drive with them.
	printf -v ids 'subvendor=0x%x\nsubdevice=0x%x' "$vendor" "$device"
	for drive in "${!EMU_PCI[@]}"; do
		[[ $1 -ef $_emu_devices/${EMU_PCI[drive]} ]] || continue
		emu_query get "$drive" subvendor subdevice && [[ $REPLY == "$ids" ]] && return
	done
	return 1
}

_emu_is_controller()
{
	_emu_is_function "$1/device"
}

# _emu_controller DRIVE: set _emu_dir to its controller's folder, if it has one.
_emu_controller()
{
	_emu_locate "$1" || return
	for _emu_dir in "$_emu_devices/${EMU_PCI[$1]}"/nvme/nvme*; do
		[[ ! -e $_emu_dir ]] || return 0
	done
	return 1
}

# emu_guard NAME|NODE: fail unless this controller or namespace is the emulator's.
emu_guard()
{
	local name=${1#/dev/} dir

	case $name in
	*/* | "") dir= ;;
	ng*) dir=/sys/class/nvme-generic/$name/device ;;
	nvme*n*) dir=/sys/block/$name/device ;;
	*) dir=/sys/class/nvme/$name ;;
	esac
	if [[ $dir && -e $dir/subsysnqn ]]; then
		# A shared namespace belongs to the subsystem: any controller will tell.
		for dir in "$dir" "$dir"/nvme*; do
			! _emu_is_controller "$dir" || { _emu_find_port; return; }
		done
	fi
	_emu_error "refusing '$1', which is not an emulated drive"
}

# emu_live DRIVE: true if its controller is live. Sets EMU_CTRL and EMU_SYS.
emu_live()
{
	local _emu_dir state

	_emu_controller "$1" && read -r state 2> /dev/null < "$_emu_dir/state" &&
		[[ $state == live ]] || return
	EMU_CTRL[$1]=${_emu_dir##*/} EMU_SYS[$1]=/sys/class/nvme/${_emu_dir##*/}
}

_emu_has_namespace()
{
	local dir name

	for dir in "${EMU_SYS[$1]}"/nvme*n1; do
		# nvme2c3n1 is a path to the shared nvme2n1.
		name=${dir##*/nvme}
		name=${name%%[cn]*}n1
		[[ -b /dev/nvme$name && -c /dev/ng$name ]] || continue
		EMU_NS[$1]=nvme$name EMU_NG[$1]=ng$name
		return 0
	done
	return 1
}

# emu_find DRIVE: wait until it is live with its namespace, and set its EMU_* entries.
emu_find()
{
	local REPLY

	_emu_locate "$1" && emu_wait emu_live "$1" && emu_guard "${EMU_CTRL[$1]}" &&
		emu_get "$1" type || return
	# Only I/O controllers get a namespace; 0 is "not reported".
	((REPLY > 1)) || emu_is "$1" namespace 0 || emu_wait _emu_has_namespace "$1"
}

# emu_remove DRIVE: orderly removal. The drive keeps its power and state.
emu_remove()
{
	local dir

	_emu_locate "$1" || return
	dir=$_emu_devices/${EMU_PCI[$1]}
	[[ -e $dir ]] || return 0
	_emu_is_function "$dir" || _emu_error "refusing ${EMU_PCI[$1]}: not an emulated drive" ||
		return
	# A removal that is under way has taken that file away already.
	{ echo 1 > "$dir/remove"; } 2> /dev/null || emu_wait test ! -e "$dir"
}

# emu_unbind DRIVE: take the driver off a PCIe drive, which stays on the bus.
emu_unbind()
{
	echo "${EMU_PCI[$1]}" > /sys/bus/pci/drivers/nvme/unbind
}

# emu_bind DRIVE: put it back, which resets the controller, and wait until it is live.
emu_bind()
{
	echo "${EMU_PCI[$1]}" > /sys/bus/pci/drivers/nvme/bind && emu_find "$1"
}

# emu_unplug DRIVE: surprise removal.
emu_unplug()
{
	emu unplug "$1" && emu_remove "$1"
}

# emu_probe DRIVE: plug it in and let the kernel find it, without waiting.
emu_probe()
{
	_emu_locate "$1" && emu plug "$1" &&
		echo 1 > "/sys/class/pci_bus/${EMU_PCI[$1]%:*}/rescan"
}

# emu_plug DRIVE: bring it back after either removal, and wait until it is live.
emu_plug()
{
	emu_probe "$1" && emu_find "$1"
}

_emu_remove_all()
{
	local REPLY drive drives

	# Unplugged first, so that nothing a test left behind can hold up the driver.
	emu allow all && emu unplug all && emu_query drives || return
	drives=$REPLY
	for ((drive = 0; drive < drives; drive++)); do
		emu_remove "$drive" || return
	done
	EMU_CTRL=() EMU_NS=() EMU_NG=() EMU_SYS=()
}

# emu_fresh [-n COUNT] [KEY=VALUE...] [-- [-n COUNT] KEY=VALUE...]...
#
# New drives, numbered from 0, each group with its traits. All others are unplugged.
emu_fresh()
{
	local word count=1 traits=() drives=0 drive

	_emu_remove_all && emu factory all || return
	set -- "$@" --
	while (($#)); do
		word=$1
		shift
		case $word in
		-n) count=$1 && shift ;;
		--)
			for (( ; count > 0; count--, drives++)); do
				emu set "$drives" "${traits[@]}" || return
			done
			count=1 traits=()
			;;
		*) traits+=("$word") ;;
		esac
	done
	for ((drive = 0; drive < drives; drive++)); do
		emu_probe "$drive" || return
	done
	for ((drive = 0; drive < drives; drive++)); do
		emu_find "$drive" || return
	done
}

# emu_copy DUMP: drive 0 becomes a copy of that drive. The test must have "# needs: nvme-emu".
emu_copy()
{
	local commands words

	commands=$(nvme-emu --like "$1") && emu_unplug 0 && emu factory 0 || return
	while read -ra words; do
		emu "${words[@]}" || return
	done <<< "$commands"
	emu_plug 0
}

_emu_reset_controller()
{
	emu_wait emu_live "$1" && echo 1 > "${EMU_SYS[$1]}/reset_controller"
}

_emu_reset_function()
{
	local dir=$_emu_devices/${EMU_PCI[$1]}

	echo "$2" > "$dir/reset_method" && echo 1 > "$dir/reset"
}

# The driver does not notice that a subsystem's controllers have stopped.
_emu_restart_subsystem()
{
	local REPLY _emu_dir drive=0 line subsystem

	emu_query get "$1" subsystem && subsystem=$REPLY && emu_query get all subsystem || return
	for line in $REPLY; do
		if [[ $line == "$subsystem" ]] && _emu_controller "$drive"; then
			_emu_reset_controller "$drive" || return
		fi
		((++drive))
	done
}

# emu_reset DRIVE controller|flr|conventional|subsystem|power: returns once it is live again.
emu_reset()
{
	emu_wait emu_live "$1" && emu_guard "${EMU_CTRL[$1]}" || return
	case $2 in
	controller) _emu_reset_controller "$1" ;;
	flr) _emu_reset_function "$1" flr ;;
	conventional) _emu_reset_function "$1" bus ;;
	subsystem) nvme subsystem-reset "/dev/${EMU_CTRL[$1]}" && _emu_restart_subsystem "$1" ;;
	power) emu reset "$1" power && _emu_restart_subsystem "$1" ;;
	*) _emu_error "unknown kind of reset '$2'" ;;
	esac && emu_wait emu_live "$1"
}

# A case that calls emu_suspend begins with this.
needs_suspend()
{
	needs_option SUSPEND PM_DEBUG
}

# Suspend and resume every device of the guest, without sleeping.
emu_suspend()
{
	local delay=/sys/module/suspend/parameters/pm_test_delay status=0 drive

	_emu_find_port || return
	echo 0 > "$delay" && echo devices > /sys/power/pm_test || return
	echo freeze > /sys/power/state || status=1
	echo none > /sys/power/pm_test
	for drive in "${!EMU_CTRL[@]}"; do
		[[ ! -e ${EMU_SYS[drive]} ]] || emu_wait emu_live "$drive" || return
	done
	return "$status"
}

# pcie_only CASE...: these test_* functions are about what only PCIe has.
pcie_only()
{
	[[ $EMU_TRANSPORT == pcie ]] || unset -f "${@/#/test_}"
}

# shellcheck source=tools/testing/selftests/nvme-fw/lib/emu-tcp.sh
[[ $EMU_TRANSPORT == pcie ]] || . "${BASH_SOURCE[0]%/*}/emu-$EMU_TRANSPORT.sh"
