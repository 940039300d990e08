# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# A Debian guest with systemd and udev, whose disk and drives outlast a reboot.

# shellcheck source=tools/testing/vm/common.sh
. "$(dirname "${BASH_SOURCE[0]}")/../common.sh"

out=$BUILD/fleet/${0##*/}
rm -rf "$out"
mkdir -p "$out"
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
# The guest's /payload, which is all that it sees of the project.
payload=$work/payload
root=$work/initramfs
# shellcheck source=tools/testing/vm/rootfs.sh
. "$VM/rootfs.sh"
# shellcheck source=tools/testing/vm/qemu.sh
. "$VM/qemu.sh"

# The emulator in $work, and the project's packages in $work/deb.
build_parts()
{
	"$TOP/scripts/deps" vm
	"$VM/build" emulator "$work"
	BUILD=$work "$TOP/debian/build" > /dev/null
}

# package_module KERNEL FOLDER: the module, as a site that signs its own would ship it.
package_module()
{
	local dir=$work/module

	use_kernel "$1"
	"$VM/build" module "$dir/lib/modules/$KVER/updates" "$1"
	mkdir -m 755 "$dir/DEBIAN"
	cat > "$dir/DEBIAN/control" <<- END
	Package: nvme-fw-prebuilt
	Version: 1
	Architecture: amd64
	$(grep ^Maintainer: "$TOP/debian/control")
	Provides: nvme-fw-modules
	Description: nvme-fw for $KVER
	END
	printf '#!/bin/sh\ndepmod %s\n' "$KVER" | tee "$dir/DEBIAN/postinst" > "$dir/DEBIAN/postrm"
	chmod 755 "$dir"/DEBIAN/post*
	dpkg-deb --root-owner-group -Znone -b "$dir" "$2" > /dev/null
}

# make_initramfs MODULE...
# shellcheck disable=SC2120
make_initramfs()
{
	rm -rf "$root"
	mkdir -p "$root"/{bin,dev,proc,disk}
	add_program busybox
	cp "$VM/debian/init" "$root/init"
	cp -r "$payload" "$root/payload"
	add_modules ext4 "$@"
	pack_root "$work/initramfs.cpio"
}

# machine_command DISK CONSOLE ARGS: set the array qemu, for the kernel in use.
machine_command()
{
	# shellcheck disable=SC2034,SC2054 # it is the caller's, and the commas are QEMU's
	qemu=(qemu-system-x86_64 -nodefaults -no-user-config -display none
	      -M q35,memory-backend=mem,sata=off,smbus=off,i8042=off,vmport=off -m 1536M
	      -object memory-backend-memfd,id=mem,size=1536M,share=on
	      -accel tcg,thread=single -device virtio-rng-pci
	      -kernel "$KIMAGE" -initrd "$work/initramfs.cpio"
	      -append "$GUEST_CMDLINE systemd.show_status=0 $3"
	      -drive "file=${1//,/,,},format=raw,if=virtio,cache=unsafe"
	      -chardev "file,id=console,path=${2//,/,,}" -serial chardev:console)
}
