# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# The kernel's own NVMe target, on the guest's loopback. Needs lib/test.sh.
# Call fabrics_setup first in a case; all is taken down when the case ends.

NVMET=/sys/kernel/config/nvmet
NQN_PREFIX=nqn.2025-01.invalid.nvme-fw
DISCOVERY_NQN=nqn.2014-08.org.nvmexpress.discovery

# fabrics_setup tcp|loop: Debian builds its 6.1 without the loop transport.
fabrics_setup()
{
	local port=$NVMET/ports/1

	[[ ${NVME_FW_GUEST-} ]] || fail "the target is only set up inside the test guest"
	case $1 in
	tcp)
		needs_option NVME_TARGET_TCP NVME_TCP
		modprobe -a nvmet-tcp nvme-tcp
		ip link set lo up
		_fabrics_address=transport=tcp,traddr=127.0.0.1,trsvcid=4420,reconnect_delay=1
		;;
	loop)
		needs_option NVME_TARGET_LOOP
		modprobe nvme-loop
		_fabrics_address=transport=loop
		;;
	*)
		fail "no transport '$1'"
		;;
	esac
	[[ -d $NVMET ]] || mount -t configfs config /sys/kernel/config

	mkdir "$port"
	defer _fabrics_teardown
	assert_write "$port/addr_trtype" "$1"
	if [[ $1 == tcp ]]; then
		assert_write "$port/addr_adrfam" ipv4
		assert_write "$port/addr_traddr" 127.0.0.1
		assert_write "$port/addr_trsvcid" 4420
	fi
}

_fabrics_teardown()
{
	local path

	for path in /sys/class/nvme/*/delete_controller; do
		[[ ! -e $path ]] || echo 1 > "$path"
	done
	rm -f "$NVMET"/ports/1/subsystems/*
	rmdir "$NVMET/ports/1"
	for path in "$NVMET"/subsystems/*; do
		[[ ! -d $path ]] || rmdir "$path"
	done
}

# target_add NAME [ATTRIBUTE=VALUE...]: a subsystem with no namespace, online.
target_add()
{
	local subsystem=$NVMET/subsystems/$NQN_PREFIX:$1 setting

	mkdir "$subsystem"
	for setting in allow_any_host=1 "${@:2}"; do
		assert_write "$subsystem/attr_${setting%%=*}" "${setting#*=}"
	done
	target_online "$1"
}

target_online()
{
	ln -s "$NVMET/subsystems/$NQN_PREFIX:$1" "$NVMET/ports/1/subsystems/"
}

# Drops the subsystem's connections. Its hosts retry each second.
target_offline()
{
	rm "$NVMET/ports/1/subsystems/$NQN_PREFIX:$1"
}

target_remove()
{
	target_offline "$1"
	rmdir "$NVMET/subsystems/$NQN_PREFIX:$1"
}

# _fabrics_connect OPTIONS: the device answers on the descriptor that asked.
_fabrics_connect()
{
	local fd reply

	exec {fd}<> /dev/nvme-fabrics
	echo "$_fabrics_address,$1" >&"$fd" || fail "cannot connect: $1"
	reply=$(cat <&"$fd")
	exec {fd}>&-
	assert_match "$reply" '^instance=([0-9]+),'
	CTRL=nvme${BASH_REMATCH[1]}
	wait_file "/sys/class/nvme/$CTRL/state" live
}

# fabrics_connect NAME [OPTION]: sets CTRL to the new controller, as nvmeN.
fabrics_connect()
{
	_fabrics_connect "nqn=$NQN_PREFIX:$1,nr_io_queues=1,duplicate_connect${2:+,$2}"
}

# Sets CTRL to a new discovery controller.
fabrics_discover()
{
	_fabrics_connect "nqn=$DISCOVERY_NQN,keep_alive_tmo=30"
}

# fabrics_disconnect CTRL
fabrics_disconnect()
{
	assert_write "/sys/class/nvme/$1/delete_controller" 1
	wait_for test ! -e "/sys/class/nvme/$1"
}
