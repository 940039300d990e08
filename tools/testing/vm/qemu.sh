# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2034,SC2054 # the commas are QEMU's
#
# What a guest's machine depends on: its architecture, and the host's QEMU.

# find_qemu ARCH: RHEL has it under a name of its own.
find_qemu()
{
	type -P "qemu-system-$1" || { [[ $1 == "$HOSTTYPE" ]] && type -P /usr/libexec/qemu-kvm; }
}

# choose_machine KERNEL: sets machine, the start of the command; console, the kernel's
# serial port; and tty and tty_device, the job's, as the guest and as QEMU name it.
choose_machine()
{
	local arch program

	arch=$(arch_of "$1")
	program=$(find_qemu "$arch") || die "qemu-system-$arch is not installed"
	case $arch in
	x86_64)
		machine=("$program" -M q35,sata=off,smbus=off,i8042=off,vmport=off -cpu qemu64,+rdrand)
		# That is quicker, but RHEL needs later instructions, and QEMU 6 lacks an option.
		[[ $1 != installed ]] || machine=("$program" -M q35 -cpu max,la57=off)
		console=ttyS0 tty=/dev/ttyS1 tty_device=(-serial chardev:tty)
		;;
	aarch64)
		machine=("$program" -M virt -cpu cortex-a57)
		console=ttyAMA0 tty=/dev/ttyS0 tty_device=(-device pci-serial,addr=0x4,chardev=tty)
		;;
	*) die "there is no guest for $arch" ;;
	esac
}

# The emulator's PCIe drives need this device.
has_pci_proxy()
{
	[[ $console == ttyS0 && $("${machine[0]}" -device help) == *x-pci-proxy-dev* ]]
}

is_arm64_image()
{
	[[ $(od -An -tx1 -j 56 -N 4 "$1" 2> /dev/null) == " 41 52 4d 64" ]]
}

# make_bootable FILE: not every QEMU unpacks every arm64 image, so KIMAGE becomes a bare copy.
make_bootable()
{
	[[ $console == ttyAMA0 ]] || return 0
	unpack_image "$KIMAGE" "$1" is_arm64_image || die "found no arm64 kernel in $KIMAGE"
	KIMAGE=$1
}
