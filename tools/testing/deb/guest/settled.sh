#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# One more boot, and drives that are plugged in while it runs.

# shellcheck source=tools/testing/deb/guest/common.sh
. /payload/common.sh

test_no_further_download()
{
	booted
	wait_for journal_has "(PLAIN): already running 2.0"
	wait_for journal_has "attempt 3 of 3"
	downloads "$PLAIN" 1
	commits "$PLAIN" 2
}

test_hot_plug_and_a_start_even_while_the_service_is_busy()
{
	local pid

	emu factory 3
	emu set 3 serial=HOT
	emu fault 3 commit hold
	emu_probe 3
	wait_for emu_holding 3

	# The request comes from the unit, in its sandbox.
	pid=$(systemctl show -P MainPID nvme-fw-queue.service)
	assert_file "/proc/$pid/comm" nvmefwctl
	assert grep -q $'^Seccomp:\t2' "/proc/$pid/status"
	assert_write_fails EROFS "/proc/$pid/root/etc/probe" x

	new_drive 4 serial=HOTTER
	wait_for compgen -G '/run/nvme-fw/*' > /dev/null
	systemctl start --no-block nvme-fw-apply.service
	wait_for start_said "waiting for another nvmefwctl"
	emu release 3
	wait_for start_said "(PLAIN): already running 2.0"
	wait_for journal_has "(HOTTER): 2.0 is staged"
	assert_emu_state 3 next=2
	assert_emu_state 4 next=2
	downloads 3 1
	downloads 4 1
	wait_for service_is_idle
	emu unplug 3
	emu unplug 4
}

# from_manual FILE: write it as gates.md has it, but for these drives.
from_manual()
{
	mkdir -p "${1%/*}"
	sed -n "\\|^    # $1\$|,/^\$/{ /# \\//d; s/^    //p }" /payload/gates.md |
		sed 's/E2MU300/2.0/; s/e2mu300/2.0/' > "$1"
	assert test -s "$1"
	defer rm "$1"
}

test_programs_of_the_manual_run_from_the_service()
{
	local name

	cat > /usr/local/bin/ceph <<- 'END'
	#!/bin/bash
	echo "$*" > /dev/tcp/127.0.0.1/3300 && echo "8 pgs: 8 active+clean; 0 B data"
	END
	systemd-socket-activate --listen 127.0.0.1:3300 --inetd --accept \
		sh -c 'cat >> /run/monitor' 2> /dev/null &
	for name in /etc/nvme-fw.d/ceph.conf /usr/local/sbin/nvme-fw-{before,after}; do
		from_manual "$name"
	done
	chmod 755 /usr/local/bin/ceph /usr/local/sbin/nvme-fw-*
	new_drive 3 serial=OSD "model=Example SSD 7450"
	wait_for journal_has "(OSD): left at 1.0 until 'before'"
	downloads 3 0

	from_manual /etc/systemd/system/nvme-fw-apply.service.d/ceph.conf
	systemctl daemon-reload
	systemctl start nvme-fw-apply.service || :
	assert_emu_state 3 running=2.0
	wait_for grep -q '^osd rm-noout' /run/monitor
	assert_eq "$(cut -d ' ' -f 1,2 /run/monitor | sort | xargs)" "osd add-noout osd rm-noout pg stat"
	kill $!
	emu_unplug 3
}

is_noted()
{
	[[ $(nvmefwctl attempts --json) == *'"baseline"'*"\"$1\""* ]]
}

test_service_asks_for_a_reboot_and_the_hwdb_flags_a_revision()
{
	printf '%s\n' "[flag]" "model = Flagged" "revision = 2.0" "image = vendor/2.0.bin" \
		"reboot_flag = yes" > /etc/nvme-fw.d/flag.conf
	defer rm /etc/nvme-fw.d/flag.conf
	new_drive 4 serial=FLAGGED model=Flagged vendor=0x144d device=0xa80a revision=3B2QGXA7
	wait_for test -e /run/reboot-required
	ctl 0 status FLAGGED && said "bad:       3B2QGXA7 (running): fwupd lists it as bad"

	# A reset by hand has the drive verified, so it is no longer noted.
	assert is_noted FLAGGED
	echo 1 > "$(dirname "$(grep -l FLAGGED /sys/class/nvme/*/serial)")/reset_controller"
	wait_for eval "! is_noted FLAGGED"
	emu_unplug 4
}

run_tests
