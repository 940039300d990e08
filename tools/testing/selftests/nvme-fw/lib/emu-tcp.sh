# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# What lib/emu.sh does differently over NVMe/TCP. The emulator then runs in the
# guest, on its loopback, so the test must have "# needs: nvme-emu".

_emu_first_port=4430
EMU_DRIVES=${EMU_DRIVES:-3}

# Seconds. A slow guest would miss the driver's default of 5.
EMU_KEEP_ALIVE=120

_emu_find_port()
{
	[[ ${NVME_FW_GUEST-} ]] || _emu_error "drives over TCP are only set up inside the test guest" ||
		return
	_emu_port=/dev/tcp/127.0.0.1/$((_emu_first_port - 1))
}

_emu_locate()
{
	((${1:?} < EMU_DRIVES)) || _emu_error "there is no drive $1 over TCP"
}

_emu_is_controller()
{
	local address nqn

	[[ -e $1/address ]] && read -r address < "$1/address" && read -r nqn < "$1/subsysnqn" &&
		[[ $address == traddr=127.0.0.1,* && $nqn == *-0000-4000-8000-6e766d652d66 ]]
}

_emu_controller()
{
	local address

	for _emu_dir in /sys/class/nvme/nvme*; do
		read -r address 2> /dev/null < "$_emu_dir/address" || continue
		[[ $address, != traddr=127.0.0.1,trsvcid=$((_emu_first_port + $1)),* ]] || return 0
	done
	return 1
}

emu_remove()
{
	local _emu_dir

	_emu_controller "$1" || return 0
	emu_guard "${_emu_dir##*/}" && echo 1 > "$_emu_dir/delete_controller"
}

emu_probe()
{
	local REPLY options=transport=tcp,traddr=127.0.0.1,trsvcid=$((_emu_first_port + $1))

	options+=,nr_io_queues=1,reconnect_delay=1,keep_alive_tmo=$EMU_KEEP_ALIVE
	emu plug "$1" && emu_get "$1" nqn && echo "$options,nqn=$REPLY" > /dev/nvme-fabrics
}

_emu_find_port && ip link set lo up || exit
# shellcheck disable=SC2034 # for lib/test.sh
modprobe nvme-tcp || EVERY_CASE_NEEDS=(NVME_TCP)
nvme-emu --drives "$EMU_DRIVES" --tcp "$_emu_first_port" < /dev/null &
disown
