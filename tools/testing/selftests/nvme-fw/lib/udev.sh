# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2034
#
# Real udev in a guest that has no systemd, and the examples of Documentation/module.md.
# A test must have "# needs: udevadm".

PAGE=${PAGE:-/guest/module.md}
RULE=/etc/udev/rules.d/99-ssd-firmware.rules
PAGE_IMAGE=/lib/firmware/vendor/e2mu300.bin
# The traits of a drive that the examples match
EXAMPLE=("model=Example SSD 7450" revision=E2MU200)

start_udev()
{
	mkdir -p /etc/udev/rules.d /run/udev
	ln -sf udevadm /bin/systemd-udevd
	SYSTEMD_LOG_TARGET=kmsg SYSTEMD_LOG_LEVEL=err systemd-udevd --daemon --children-max=2
}

stop_udev()
{
	udevadm control --exit
	rm -f /etc/udev/rules.d/*
}

# The image whose hash is on the page
page_image()
{
	mkdir -p "${PAGE_IMAGE%/*}"
	echo "NVMEEMU E2MU300" > "$PAGE_IMAGE"
	truncate -s 65536 "$PAGE_IMAGE"
}

# page_file FILE: write it as the page has it.
page_file()
{
	mkdir -p "${1%/*}"
	sed -n "\\|^\`\`\`.* $1\$|,/^\`\`\`\$/{/^\`\`\`/!p}" "$PAGE" > "$1"
	[[ -s $1 ]]
}
