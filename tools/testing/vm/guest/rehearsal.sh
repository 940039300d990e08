# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# The guest's half of "make shell LIKE=FILE FILES=DIR", for its bashrc. DIR is /root.

# shellcheck source=tools/testing/selftests/nvme-fw/lib/emu.sh
. /selftests/lib/emu.sh

# revision TEXT: what the drives show for the images that they get from now on.
revision()
{
	[[ $# == 1 && $1 ]] || { echo "usage: revision TEXT" >&2 && return 2; }
	emu set all "any_image=$1" && echo "The drives now take any image, and show it as $1."
}

# Where "nvmefwctl install" would put them, but even if they do not pass its check.
_place_files()
{
	local images=/root/firmware

	[[ -d $images ]] || images=/root
	mkdir -p /etc/nvme-fw.d /var/lib
	find /root -maxdepth 1 -iname '*.conf' -exec cp {} /etc/nvme-fw.d ';'
	find "$images" -mindepth 1 -maxdepth 1 -exec cp -al {} /lib/firmware ';'
}

# A serial number may have blanks in it, so the heading tells where the column is.
_policy_revision()
{
	nvmefwctl list 2> /dev/null | awk '
		NR == 1 { from = index($0, "POLICY"); width = index($0, "RESET") - from; next }
		{ text = substr($0, from, width); sub(/ +$/, "", text) }
		text != "-" { print text; exit }'
}

_rehearse()
{
	local dir

	_place_files
	for dir in /sys/class/nvme/*; do
		emu_wait test -e "$dir/fw/slot_count"
	done
	REVISION=${REVISION:-$(_policy_revision)}

	printf '\n%s\n\n' "This is a throw-away guest, and its drives are emulated."
	nvmefwctl list
	printf '\n%s\n' "The emulator cannot judge a vendor's image, or read the revision in it."
	revision "${REVISION:-NEW}"
	cat <<- END
	Change that with: revision TEXT
	Your drive may refuse an image, or need another reset. This guest also lacks your
	computer's ids, arrays and programs, and udev's settings for vendors.

	END
	if [[ $(ls /root) ]]; then
		echo "Your files are here, in /etc/nvme-fw.d and in /lib/firmware. Try:"
		printf '  nvmefwctl %s\n' "inspect FILE" check "apply --dry-run" apply
	else
		echo "The samples in /lib/firmware/vendor name their own revisions. Try:"
		echo "  nvmefwctl update nvme0 vendor/ssd-2.0.bin"
	fi
	printf '  %s\n\n' "nvme reset /dev/nvme0; nvmefwctl status nvme0"
}

_rehearse
