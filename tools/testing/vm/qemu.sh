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

is_elf()
{
	[[ $(od -An -tx1 -N 4 "$1") == " 7f 45 4c 46" ]]
}

# unpack_once FILE TEST
unpack_once()
{
	[[ $1 -nt $KIMAGE ]] || { unpack_image "$KIMAGE" "$1.new" "$2" && mv "$1.new" "$1"; }
}

# make_bootable KERNEL DIR: KIMAGE becomes a bare copy, as not every QEMU unpacks every arm64
# image, and an emulated x86 takes seconds over it. A user's kernel boots as it is, and the
# entry for a bare x86 kernel does not work under KASAN.
make_bootable()
{
	local bare=$KIMAGE.bare test=is_arm64_image

	[[ $1 != installed ]] || bare=$2/image
	if [[ $(arch_of "$1") == x86_64 ]]; then
		[[ $1 != installed && $1 != debug ]] || return 0
		test=is_elf
	fi
	locked "$bare.lock" unpack_once "$bare" "$test" || die "found no kernel in $KIMAGE"
	KIMAGE=$bare
}
