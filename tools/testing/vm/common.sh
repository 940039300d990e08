# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2034
#
# Paths and small helpers for the host side of the guest runner.

VM=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
TOP=${VM%/tools/testing/vm}
SELFTESTS=$TOP/tools/testing/selftests/nvme-fw
BUILD=$(realpath -m "${BUILD:-$TOP/build}")
CACHE=${XDG_CACHE_HOME:-$HOME/.cache}/nvme-fw

# For every guest's kernel. The second line spares an emulated CPU needless work.
GUEST_CMDLINE="console=ttyS0 loglevel=7 panic=-1 oops=panic"
GUEST_CMDLINE+=" nokaslr norandmaps mitigations=off tsc=reliable no_timer_check cryptomgr.notests"

# depmod, modinfo and nvme are not on an ordinary user's PATH.
PATH=$PATH:/usr/sbin:/sbin

say()
{
	printf '%s: %s\n' "${0##*/}" "$*" >&2
}

die()
{
	say "$@"
	exit 1
}

# locked FILE COMMAND...: run COMMAND in a subshell that holds the lock FILE.
locked()
{
	mkdir -p "${1%/*}"
	(
		flock 9
		"${@:2}"
	) 9> "$1"
}

# submake ARG...: make, without the variables and job server of a make above.
submake()
{
	env -u MAKEFLAGS -u MFLAGS -u MAKELEVEL make --no-print-directory "$@"
}

# A short hash of standard input, to name a cache entry.
digest()
{
	sha256sum | cut -c1-12
}
