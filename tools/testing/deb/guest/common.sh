# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2034
#
# For the steps, each of which is one boot. ../drives describes the drives.

# shellcheck source=tools/testing/selftests/nvme-fw/lib/test.sh
. /payload/lib/test.sh
# shellcheck source=tools/testing/selftests/nvme-fw/lib/emu.sh
. /payload/lib/emu.sh
# shellcheck source=tools/testing/selftests/nvme-fw/lib/ctl.sh
. /payload/lib/ctl.sh

WAIT=120
IMAGE=/lib/firmware/vendor/2.0.bin
PLAIN=0 STUBBORN=1 PADDED=2

emu drives > /dev/null || exit

# journal_has TEXT [OPTION...]: the service has said that in this boot.
journal_has()
{
	[[ $(journalctl -b -q -o cat -u nvme-fw-apply.service "${@:2}") == *"$1"* ]]
}

# The same, for a start by hand alone.
start_said()
{
	[[ $(journalctl -b -q -o cat _SYSTEMD_UNIT=nvme-fw-apply.service) == *"$1"* ]]
}

service_is_idle()
{
	! compgen -G '/run/nvme-fw/*' > /dev/null &&
		[[ $(systemctl show -P ActiveState nvme-fw-queue.service) != *ing ]]
}

# attached DRIVE...: the module has them, and udev has dealt with that.
attached()
{
	local drive

	for drive; do
		emu_find "$drive"
		wait_for test -e "${EMU_SYS[drive]}/fw/result"
	done
	udevadm settle
}

# The automation has had its say about the drives that are always there.
booted()
{
	attached "$PLAIN" "$STUBBORN" "$PADDED"
	wait_for service_is_idle
}

# new_drive DRIVE TRAIT...: plug in a drive that this host has never seen.
new_drive()
{
	emu_unplug "$1"
	emu factory "$1"
	emu set "$@"
	emu_probe "$1"
}

# commits DRIVE COUNT: since the machine was switched on.
commits()
{
	assert_emu "$2" count "$1" commit
}

downloads()
{
	assert_emu "$2" count "$1" download offset=0
}

# Those that this guest was given.
package_names()
{
	basename -a /payload/debs/*.deb | cut -d _ -f 1
}

# quietly COMMAND...: its output matters only if it fails.
quietly()
{
	"$@" &> "$TMP/log" || fail "$*:"$'\n'"$(< "$TMP/log")"
}

files_left()
{
	find /etc /usr/bin /usr/local /usr/src /usr/lib/udev /usr/lib/systemd /usr/share/man \
		/usr/share/bash-completion /usr/lib/modules/*/updates /var/lib -maxdepth 4 \
		\( -name '*nvme-fw*' -o -name 'nvmefwctl*' \) 2> /dev/null | sort | xargs
}

purge_leaves_only_the_policy()
{
	local names

	mapfile -t names < <(package_names)
	quietly dpkg --purge "${names[@]}"
	assert_eq "$(files_left)" /etc/nvme-fw.d
	assert_exists /etc/nvme-fw.d/fleet.conf
	assert_fails systemctl -q is-active nvme-fw-apply.path
	assert_eq "$(systemd-hwdb query nvme-fw:pci:v00001987d0)" ""
	rmmod nvme_fw
	assert_fails modprobe -q nvme-fw
}
