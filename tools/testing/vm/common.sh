# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2034
#
# Paths and small helpers for the host side of the guest runner.

VM=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
TOP=${VM%/tools/testing/vm}
SELFTESTS=$TOP/tools/testing/selftests/nvme-fw
BUILD=$(realpath -m "${BUILD:-$TOP/build}")
CACHE=${XDG_CACHE_HOME:-$HOME/.cache}/nvme-fw

# Those that get every test, and those that get a short run
MAIN_KERNELS=(6.1 6.12 debug)
OTHER_KERNELS=({6.1,6.12}-{cloud,rt} 6.1-arm64 arm64)
ALL_KERNELS=("${MAIN_KERNELS[@]}" "${OTHER_KERNELS[@]}" kcsan installed)

# For every guest's kernel. The later lines spare an emulated CPU needless work.
GUEST_CMDLINE="console=ttyS0 loglevel=7 panic=-1 oops=panic"
GUEST_CMDLINE+=" nokaslr norandmaps mitigations=off tsc=reliable no_timer_check cryptomgr.notests"
GUEST_CMDLINE+=" noreplace-smp"
# An x86 guest reads the host's TSC. Left to calibrate that on a busy host, it may get a clock
# that runs many times too fast. Only x86 spells the word so, and there it is twice the MHz.
GUEST_CMDLINE+=$(awk '$1 == "bogomips" { printf " tsc_early_khz=%d", $3 * 500; exit }' /proc/cpuinfo)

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

is_kernel()
{
	[[ " ${ALL_KERNELS[*]} " == *" $1 "* ]]
}

# use_kernel KERNEL: fetch it, and set the variables that vm/kernel prints.
use_kernel()
{
	local assignments

	assignments=$("$VM/kernel" "$1")
	eval "$assignments"
}

# build_faults KERNEL DIR: DIR/faults.ko commits faults, to show that they are reported.
build_faults()
{
	use_kernel "$1"
	mkdir "$2"
	cp "$VM"/tests/{Kbuild,faults.c} "$2"
	submake -s -C "$KDIR" M="$2"
}

# The programs whose packages would give the host a service, a timer or a udev rule.
# After Debian 12, promtool is a package of its own.
declare -gA UNPACKED=([depmod]=kmod [modinfo]=kmod [nvme]=nvme-cli [dmsetup]=dmsetup [fio]=fio
		      [fwupdtool]=fwupd [jcat-tool]=jcat [mdadm]=mdadm [prometheus]=prometheus
		      [udevadm]=udev
		      [promtool]='?or(?exact-name(promtool),?exact-name(prometheus))')

can_unpack()
{
	[[ ${UNPACKED[$1]-} ]] && type -P apt-get > /dev/null
}

# use_program NAME: the host's own, or else one of those, unpacked in the cache. Sets PROGRAM,
# and for the latter PROGRAM_ROOT and the LD_LIBRARY_PATH that it needs, PROGRAM_LIBS.
use_program()
{
	PROGRAM_ROOT='' PROGRAM_LIBS=''
	! PROGRAM=$(type -P "$1") || return 0
	can_unpack "$1" || die "the tests need the program $1, which is not installed"
	PROGRAM_ROOT=$("$VM/unpack" "${UNPACKED[$1]}") || exit
	PROGRAM=$(in_root "$PROGRAM_ROOT" "$1") PROGRAM_LIBS=$(< "$PROGRAM_ROOT.libs")
}

# in_root ROOT NAME: print the path of that program.
in_root()
{
	PATH=$1/bin:$1/sbin:$1/usr/bin:$1/usr/sbin type -P "$2" || die "there is no $2 in $1"
}

# run_program NAME ARG...
run_program()
{
	local PROGRAM PROGRAM_ROOT PROGRAM_LIBS

	use_program "$1"
	LD_LIBRARY_PATH=$PROGRAM_LIBS "$PROGRAM" "${@:2}"
}

# arch_of KERNEL: as uname -m has it.
arch_of()
{
	case $1 in
	installed) uname -m ;;
	*arm64) echo aarch64 ;;
	*) echo x86_64 ;;
	esac
}

# is_foreign KERNEL: whether the host's compiler and programs are of no use for it.
is_foreign()
{
	[[ $1 == *arm64 && $HOSTTYPE != aarch64 ]]
}

use_compiler_for()
{
	is_foreign "$1" || return 0
	"$TOP/scripts/deps" arm64
	export ARCH=arm64 CROSS_COMPILE=aarch64-linux-gnu- CC=aarch64-linux-gnu-gcc
}

# A short hash of standard input, to name a cache entry.
digest()
{
	sha256sum | cut -c1-12
}
