# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2034
#
# What lib/emu.sh does differently in the simulator, where there is no kernel to ask.

_emu_find_port()
{
	[[ -d /sim/own-root ]] || _emu_error "this is not the simulator's host" || return
	_emu_port=sim
}

_emu_try()
{
	REPLY=$(sim step emu "$1") || :
	_emu_verdict=${REPLY##*$'\n'}
	REPLY=${REPLY%"$_emu_verdict"}
	REPLY=${REPLY%$'\n'}
}

# A guest has QEMU's own drive too.
_emu_remove_all()
{
	sim step fresh && sim step bystanders 1 qemu-nvme QEMU NVMe Ctrl
	EMU_CTRL=() EMU_NS=() EMU_SYS=()
}

emu_probe()	{ sim step plug "$1"; }
emu_remove()	{ sim step remove "$1"; }
emu_reset()	{ sim step reset "$1" "$2"; }
rmmod()		{ sim step module unload; }
modprobe()	{ sim step module load; }

emu_find()
{
	emu_get "$1" subsystem || return
	EMU_CTRL[$1]=nvme$1 EMU_SYS[$1]=/sys/class/nvme/nvme$1 EMU_NS[$1]=nvme${REPLY}n1
}

# Only for a controller's files
assert_write()
{
	local file=${1#/sys/class/nvme/nvme}

	sim step write "${file%%/*}" "${file#*/}" "$2" || fail "writing ${2@Q} to $1"
}

# So that the tool finds the module installed while it is not loaded
install -D /dev/null "/lib/modules/$(uname -r)/nvme-fw.ko"
