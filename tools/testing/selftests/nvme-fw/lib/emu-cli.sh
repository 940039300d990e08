# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# For the emu-* tests: nvme-cli on emulated drive $DRIVE (default 0).

# shellcheck source=tools/testing/selftests/nvme-fw/lib/test.sh
. "${BASH_SOURCE[0]%/*}/test.sh"
# shellcheck source=tools/testing/selftests/nvme-fw/lib/emu.sh
. "${BASH_SOURCE[0]%/*}/emu.sh"

# try_cli COMMAND ARG...: leaves all that nvme-cli printed in REPLY.
try_cli()
{
	local ctrl=${EMU_CTRL[${DRIVE:-0}]} output=$TMP/cli.$BASHPID status=0

	emu_guard "$ctrl" || fail "$ctrl is not emulated"
	nvme "$1" "/dev/$ctrl" "${@:2}" &> "$output" || status=$?
	read_file "$output"
	return "$status"
}

cli()
{
	try_cli "$@" || fail "nvme $*: $REPLY"
}

# cli_fails REGEX COMMAND ARG...: REGEX is nvme-cli's own name for the status.
cli_fails()
{
	! try_cli "${@:2}" || fail "nvme ${*:2} succeeded"
	assert_match "$REPLY" "$1" "nvme ${*:2}"
}

# shows FIELD=VALUE...: nvme-cli's last output has these "field : value" lines.
shows()
{
	local pair

	for pair; do
		assert_match $'\n'"$REPLY"$'\n' $'\n'"${pair%%=*}[[:blank:]]*: +${pair#*=} *"$'\n'
	done
}

# send REVISION [OPTION=VALUE...]: download a new image, $TMP/image.
send()
{
	emu_image "$TMP/image" "$1" 16384 "${@:2}"
	cli fw-download -f "$TMP/image"
}

# flash SLOT ACTION REVISION [OPTION=VALUE...]
flash()
{
	send "${@:3}"
	cli fw-commit -s "$1" -a "$2"
}

# runs REVISION: what the driver read from the drive when it last started it.
runs()
{
	printf -v REPLY '%-8s' "$1"
	assert_file "${EMU_SYS[${DRIVE:-0}]}/firmware_rev" "$REPLY"
}
