# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Taking a Debian guest through the steps in guest/, one boot for each.

# shellcheck source=tools/testing/vm/debian/machine.sh
. "$(dirname "${BASH_SOURCE[0]}")/../vm/debian/machine.sh"

DEB=$TOP/tools/testing/deb
DRIVES_FILE=$DEB/drives

# machine_create ROOT-OPTION...: a fresh disk, and the packages to put on it.
machine_create()
{
	local image

	build_parts
	image=$("$VM/debian/root" "$@")
	cp --sparse=always "$image" "$work/disk"

	mkdir -p "$payload/debs" "$payload/tree"
	cp -r "$DEB"/guest/* "$SELFTESTS/lib" "$TOP/tools/testing/manual" \
		"$TOP"/Documentation/{fleet.md,reference/gates.md} "$payload"
	cp "$work"/deb/nvme-fw-tools_*.deb "$payload/debs"
	# What "make install" needs, with the tool built already.
	(cd "$TOP" && cp -r --parents Kbuild Makefile dkms.conf drivers include scripts \
		tools/nvmefwctl "$payload/tree")
	"$VM/build" tool "$payload/tree/build/tools"
}

# machine_run KERNEL SECONDS ARGS STEP...: new drives, then one boot for each STEP.
machine_run()
{
	local steps=("${@:4}") status=0 name=$4 qemu

	use_kernel "$1"
	make_bootable "$1" "$work"
	make_initramfs
	machine_command "$work/disk" "$out/$name.console" \
		"systemd.unit=steps.service test_steps=$(IFS=, && echo "${steps[*]}") $3"

	timeout --foreground -k 10 "$2" "$work/nvme-emu" --drives 6 --init "$DRIVES_FILE" -- \
		"${qemu[@]}" -serial file:/dev/stdout < /dev/null | tee "$out/$name.output" |
		"$VM/verdict" --console "$out/$name.console" "${steps[@]}" | sed 's/^/  /' ||
		status=$?
	((status == 0)) || echo "# the logs are in $out"
	return "$status"
}

# ktap NAME COMMAND...: one result. Any command in it that fails ends it.
ktap()
{
	local status

	set +e
	(set -e && "${@:2}")
	status=$?
	set -e
	if ((status)); then
		failed=$((failed + 1))
		echo -n "not "
	fi
	echo "ok $((++results)) $1"
}

results=0 failed=0 # for the caller's exit status
