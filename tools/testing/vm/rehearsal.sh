# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# The host's half of "make shell LIKE=FILE FILES=DIR REVISION=TEXT". It adds to the runner's
# options, and keeps what it makes in $work.

# The guest holds them in memory, twice while it boots.
MAX_FILES_MB=256

check_rehearsal()
{
	local LC_ALL=C size revision='^([] -[^-~]|\\x[0-9a-fA-F]{2}){0,8}$'

	[[ ${REVISION-} =~ $revision ]] ||
		die "REVISION takes up to 8 ASCII characters, not ${REVISION@Q}"
	[[ ${FILES-} ]] || return 0
	[[ -d $FILES ]] || die "FILES takes a folder with your policy and images, not ${FILES@Q}"
	size=$(du -sLm --apparent-size -- "$FILES") || die "cannot read all of ${FILES@Q}"
	size=${size%%$'\t'*}
	((size <= MAX_FILES_MB)) ||
		die "${FILES@Q} holds $size MiB, and the guest has room for $MAX_FILES_MB"
}

# The tool loads some libraries only when a file needs them. A guest gets those that its programs
# are linked with, so an empty program brings them.
add_tool()
{
	local loaded flags gconv file

	"$TOP/scripts/deps" tools
	"$VM/build" tool "${work:?}"
	read -ra loaded < <(sed -n 's/^LOADED := //p' "$TOP/tools/nvmefwctl/Makefile")
	read -ra flags < <(pkg-config --libs "${loaded[@]}")
	cc -x c - -o "$work/nvmefwctl-libraries" -Wl,--no-as-needed "${flags[@]}" \
		<<< 'int main(void) { return 0; }'
	options+=(--with "$work/nvmefwctl" --with "$work/nvmefwctl-libraries")

	# For a policy that Windows has saved
	gconv=$(realpath -m "$(cc -print-file-name=gconv)")
	for file in "$gconv"/{gconv-modules,UTF-16.so,UTF-32.so}; do
		[[ ! -e $file ]] || options+=(--copy "$file:$file")
	done
}

# add_rehearsal DRIVES
add_rehearsal()
{
	check_rehearsal
	if [[ ${LIKE-} ]]; then
		"$VM/build" emulator "$work"
		"$work/nvme-emu" --drives "$1" --like "$LIKE" > "$work/drives"
		options+=(--init "$work/drives")
	fi
	add_tool
	[[ -z ${FILES-} ]] || options+=(--copy "$(realpath -- "$FILES"):/root")
	[[ ! -d /etc/pki/fwupd ]] || options+=(--copy /etc/pki/fwupd:/etc/pki/fwupd)
	options+=(--env REHEARSAL=1 --env "REVISION=${REVISION-}")
}
