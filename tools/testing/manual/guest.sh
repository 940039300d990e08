# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Playing a page in a guest, whose shell is root and must outlast the page. It needs lib/emu.sh.

sudo()
{
	"$@"
}

# For the drives that play_on() was given, a reboot is a conventional reset.
reboot()
{
	local drive

	for drive in "${PLAYED[@]}"; do
		emu_reset "$drive" conventional || return
		emu_wait file_is "${EMU_SYS[drive]}/fw/pending_reset" none || return
	done
}

# play_on PAGE DRIVE...
play_on()
{
	local PLAYED=("${@:2}")

	# shellcheck source=/dev/null
	(set +e && trap - ERR && . "${BASH_SOURCE[0]%/*}/play" "$1" host)
}
