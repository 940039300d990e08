# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# A case for a step: what Documentation/fleet.md has an operator do on one host.

# shellcheck source=tools/testing/manual/guest.sh
. /payload/manual/guest.sh

test_commands_of_the_manual()
{
	local file drive

	# The page's host has no other policy, and no drive that has given trouble.
	wait_for service_is_idle
	for file in /etc/nvme-fw.d/fleet.conf /var/lib/nvme-fw/state.json; do
		mv "$file" "$TMP"
		defer mv "$TMP/${file##*/}" "$file"
	done
	defer rm -f /etc/nvme-fw.d/7450.conf
	for drive in 3 4; do
		new_drive "$drive" "serial=S100$((drive - 3))" "model=Example SSD 7450" \
			revision=E2MU200 event_log=1
		attached "$drive"
	done
	wait_for service_is_idle

	assert cd "$(mktemp -d)"
	emu_image e2mu200.bin E2MU200
	emu_image e2mu300.bin E2MU300
	play_on /payload/fleet.md 3 4
	for drive in 3 4; do
		assert_emu_state "$drive" running=E2MU300 next=1
		downloads "$drive" 1
	done
	assert systemctl -q is-active nvme-fw-metrics.timer
	wait_for service_is_idle
	emu_unplug 3
	emu_unplug 4
}
