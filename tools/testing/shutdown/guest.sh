#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The guest's half of host-test: one boot for each way down, each in mid-commit.
# The PCIe drives outlive a boot, so drive 1's slot 3 says which step is next,
# and its slot 2 how the last one went.

# shellcheck source=tools/testing/selftests/nvme-fw/lib/fw.sh
. /selftests/lib/fw.sh
set -e
TMP=/tmp

# lib/test.sh would keep the message for a verdict that never comes.
fail()
{
	echo "@@ fail $*"
	echo b > /proc/sysrq-trigger
}

# Processes run on while the kernel waits. This one ends the commit.
onlooker()
{
	assert_waits shutdown
	assert_write_fails EAGAIN "${FWS[1]}/activate" 1
	assert_cli 0x00c fw-commit "${DEVS[1]}" -s 1 -a 2
	assert_klog "refused Firmware Commit: the system is shutting down"
	nap 1
	assert_emu "" summary 0 reset,shutdown,torn
	_emu_port=/dev/virtio-ports/nvme-emu emu set 1 slot2=WAITED
	echo "waited for $STEP"
	"$@"
}

reboot_step()
{
	fresh_drives
	hold_request update "2 new.bin" commit
	onlooker emu release 0 &
	reboot -f
}

# nvme-cli has gone by the time that the drive pauses.
kexec_step()
{
	fresh_drives
	emu set 0 slot3=THREE pause_ms=manual
	assert_cli 0x000 fw-commit "$DEV" -s 3 -a 3
	onlooker emu resume 0 &
	kexec-reset
}

tcp_step()
{
	fresh deaf=1 --
	hold_request update "2 new.bin" commit
	onlooker emu release 0 &
	reboot -f
}

# The guest's first process powers off when this returns.
poweroff_step()
{
	fresh_drives
	emu fault 0 commit hold
	nvme fw-commit "$DEV" -s 1 -a 2 > /dev/null &
	emu_wait emu_holding 0
	onlooker emu release 0 &
}

fresh_drives()
{
	emu_find 0
	emu_find 1
	find_all_fw
	emu set 0 deaf=1 mtfa=3000
	assert_write "$FW/refresh" 1
	emu clear all
}

if [[ $EMU_TRANSPORT == tcp ]]; then
	STEP=tcp
	tcp_step
fi

emu_get 1 slot3
case $REPLY in
"") STEP=reboot ;;
reboot) STEP=kexec && assert_emu_state 0 running=2.0 ;;
kexec) STEP=tcp && assert_emu_state 0 running=THREE ;;
tcp) STEP=poweroff ;;
*) fail "the guest came back after $REPLY" ;;
esac
[[ $STEP == reboot ]] || assert_emu_state 1 slot2=WAITED
assert_emu_state 0 torn=0
emu set 1 slot2= "slot3=$STEP"

if [[ $STEP == tcp ]]; then
	EMU_TRANSPORT=tcp "$0"
else
	"${STEP}_step"
fi
