#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# With the other module that DKMS built, and new drives; then the packages go.

# shellcheck source=tools/testing/deb/guest/common.sh
. /payload/common.sh

test_drive_is_staged()
{
	booted
	wait_for journal_has "(PLAIN): 2.0 is staged in slot 2"
	assert_emu_state "$PLAIN" running=1.0 next=2
	assert_match "$(modinfo -n nvme-fw)" /updates/dkms/
}

# As at a kernel upgrade that fits
test_autoinstall()
{
	quietly dkms remove "nvme-fw/$(dpkg-query -W -f '${Version}' nvme-fw-dkms)" -k "$(uname -r)"
	quietly /etc/kernel/postinst.d/dkms "$(uname -r)"
	assert_match "$(modinfo -n nvme-fw)" /updates/dkms/
}

test_the_running_kernel_gives_the_same_layout()
{
	local layout=(/payload/tree/scripts/gen-layout "/usr/src/linux-headers-$(uname -r)" "$(uname -r)" btf)

	"${layout[@]}" > "$TMP/from-files"
	# shellcheck disable=SC2016
	unshare -m sh -ec 'mount -t tmpfs none /boot; mount --bind /dev/null "$2/vmlinux"; "$@"' \
		sh "${layout[@]}" > "$TMP/from-sys"
	assert diff "$TMP/from-files" "$TMP/from-sys"
}

test_purge()
{
	assert_eq "$(dkms status nvme-fw | grep -c ': installed')" 2
	purge_leaves_only_the_policy
	assert_eq "$(dkms status)" ""
}

# make_install DKMS BUILDS. This guest has neither apt nor the headers for the
# tool, which came built.
make_install()
{
	NVME_FW_HAVE_DEPS=1 quietly make -C /payload/tree -o tools install DKMS="$1"
	assert modprobe nvme-fw
	booted
	ctl 0 status PLAIN
	said "next:      2.0"
	assert_eq "$(dkms status nvme-fw | grep -c ': installed')" "$2"

	quietly make -C /payload/tree uninstall
	assert_eq "$(files_left)" "/etc/nvme-fw.d /var/lib/nvme-fw"
	rmmod nvme_fw
	assert_fails modprobe -q nvme-fw
}

add_case make_install_with_dkms make_install "" 2
add_case make_install_without_dkms make_install 0 0

run_tests
