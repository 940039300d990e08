#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Debian's packages of a further kernel are installed, and the module does not build for it.

# shellcheck source=tools/testing/deb/guest/common.sh
. /payload/common.sh

NEW=$(basename /payload/kernel/linux-image-* | sed -E 's/^linux-image-|(-unsigned)?_.*//g')
HEADERS=/usr/src/linux-headers-$NEW

# skips REASON COMMAND...: it succeeds, and says once why there is no module.
skips()
{
	quietly "${@:2}"
	assert_match "$(< "$TMP/log")" "nvme-fw: skipped kernel $NEW, .*$1"
	assert_eq "$(grep -c 'skipped kernel' "$TMP/log")" 1
	assert_fails modinfo -k "$NEW" nvme-fw &> /dev/null
	assert_eq "$(dkms status nvme-fw | grep -c ': installed')" 2
}

test_headers_that_come_before_the_image()
{
	skips "install its image" dpkg -i /payload/kernel/linux-[hk]*
}

test_a_kernel_that_does_not_compile()
{
	echo '#error a later kernel' >> "$HEADERS/include/generated/autoconf.h"
	skips "error a later kernel" dpkg -i /payload/kernel/linux-image-*
	assert_eq "$(dpkg --audit)" ""
}

test_a_kernel_that_does_not_fit()
{
	sed -i /nvme_passthru_end/d "$HEADERS/Module.symvers"
	skips "does not export nvme_passthru_end" /etc/kernel/postinst.d/dkms "$NEW"
}

# The status with which the module's own package passes over a kernel
test_a_build_by_hand()
{
	local status=0

	dkms build "nvme-fw/$(dpkg-query -W -f '${Version}' nvme-fw-dkms)" -k "$NEW" &> "$TMP/log" ||
		status=$?
	assert_eq "$status" 77
	assert grep -q "does not export nvme_passthru_end" "$TMP/log"
}

run_tests
