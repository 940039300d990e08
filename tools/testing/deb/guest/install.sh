#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The first boot: install the packages, then drop an image and a policy.

# shellcheck source=tools/testing/deb/guest/common.sh
. /payload/common.sh

test_packages_install()
{
	local kernel

	dpkg -i /payload/debs/*.deb &> "$TMP/log" ||
		fail "$(cat "$TMP/log" /var/lib/dkms/nvme-fw/*/build/make.log 2>&1)"
	for kernel in /lib/modules/*; do
		kernel=${kernel##*/}
		assert_eq "$(modinfo -k "$kernel" -F vermagic nvme-fw | cut -d " " -f 1)" "$kernel"
	done
	assert systemctl -q is-active nvme-fw-apply.path
}

test_with_no_policy_nothing_is_flashed()
{
	udevadm trigger -c add -s nvme
	booted
	wait_for journal_has "no policy in /etc/nvme-fw.d"
	assert_emu "" summary all download,commit
}

test_policy_as_windows_saves_it_is_understood()
{
	local hash

	mkdir -p "${IMAGE%/*}"
	# No multiple of 4096, which one of the drives cannot take.
	emu_image "$IMAGE" 2.0 20000
	hash=$(sha256sum < "$IMAGE")
	hash=${hash%% *}
	xz "$IMAGE"
	printf '%s\r\n' "[fleet]" 'Model = "nvme-fw emulated*"' "Revision = 2.0" \
		"Image = vendor/2.0.bin" "SHA256 = ${hash^^}" |
		iconv -t UTF-16 > /etc/nvme-fw.d/fleet.conf
	ctl 0 apply --dry-run
	said "(PLAIN): 1.0 -> 2.0: would write $IMAGE.xz to slot 2"
}

test_metrics_are_off_until_asked_for()
{
	local file=/srv/textfiles/nvme-fw.prom

	assert_eq "$(systemctl is-enabled nvme-fw-metrics.timer) $(systemctl is-active nvme-fw-metrics.timer)" \
		"disabled inactive"
	# As node_exporter's folder is, it is not root's.
	install -d -o nobody "${file%/*}"
	mkdir /run/systemd/system/nvme-fw-metrics.service.d
	printf '%s\n' "[Service]" "Environment=TEXTFILE_DIR=${file%/*}" \
		> /run/systemd/system/nvme-fw-metrics.service.d/folder.conf
	systemctl -q enable --now nvme-fw-metrics.timer
	systemctl start nvme-fw-metrics.service
	assert grep -q '^nvme_fw_drive_compliance{serial="PLAIN",.*"due"} 1$' "$file"
	assert_emu "" summary all download,commit
	# The timer outlasts the drop-in, and would fail each minute of the later boots.
	mkdir -p /var/lib/prometheus/node-exporter
}

run_tests
