# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2034
#
# Filling the guest's root file system, $root, from the host's own programs.

: "${root:?}"
# shellcheck source=scripts/kernel-files.sh
. "$TOP/scripts/kernel-files.sh"

# Set for a guest of another architecture: a root that its programs come from.
userland=
USERLAND_PACKAGES=(bash busybox-static coreutils nvme-cli util-linux xz-utils zstd)

# Busybox lacks these, or the options of them that tests use.
PROGRAMS=(bash cksum nvme xz zstd setpriv unshare flock timeout)

# Those that a kernel has built in, or does not have, are passed over.
GUEST_MODULES=(virtio_pci virtio_console virtio_blk configfs nvme nvme-fabrics nvme-tcp
	       nvmet nvmet-tcp nvme-loop crc32c_generic crct10dif_generic
	       crc64_rocksoft_generic)

# What no guest can do without
GUEST_OPTIONS=(BLK_DEV_INITRD BLK_DEV_NVME DEVTMPFS MODULE_UNLOAD SERIAL_8250 TMPFS VIRTIO_CONSOLE
	       VIRTIO_PCI)

# For the programs that come from the cache
library_path=

add_program()
{
	local PROGRAM PROGRAM_ROOT PROGRAM_LIBS=

	if [[ $userland ]]; then
		PROGRAM=$(in_root "$userland" "$1")
	else
		use_program "$1"
	fi
	cp --remove-destination "$PROGRAM" "$root/bin/"
	library_path+=${PROGRAM_LIBS:+${library_path:+:}$PROGRAM_LIBS}
}

add_userland()
{
	local name

	mkdir -p "$root"/{bin,dev,etc/nvme,lib/firmware,proc,results,root,run,sys,tmp,usr}
	ln -s bin "$root/sbin"
	ln -s ../bin "$root/usr/bin"
	ln -s ../bin "$root/usr/sbin"

	for name in busybox "${PROGRAMS[@]}"; do
		add_program "$name"
	done

	printf '%s\n' root:x:0:0::/root:/bin/bash nobody:x:65534:65534::/:/bin/sh \
		> "$root/etc/passwd"
	printf '%s\n' root:x:0: nogroup:x:65534: > "$root/etc/group"
	echo 6e766d65-2d66-4700-8000-000000000001 > "$root/etc/nvme/hostid"
	echo "nqn.2014-08.org.nvmexpress:uuid:$(< "$root/etc/nvme/hostid")" \
		> "$root/etc/nvme/hostnqn"
	cp "$VM/guest/init" "$root/init"
	cp -r "$VM/guest" "$root/guest"
	cp "$TOP"/{Documentation/module.md,tools/testing/manual/play} "$root/guest"
}

# add_foreign_libraries FILE...: ldd cannot run these.
add_foreign_libraries()
{
	local name

	for name in $(readelf -d "$@" 2> /dev/null | sed -n 's/.*(NEEDED).*\[\(.*\)\]/\1/p'); do
		[[ ! -e $root/lib/$name ]] || continue
		cp -L "$(find "$userland" -name "$name" -print -quit)" "$root/lib"
		add_foreign_libraries "$root/lib/$name"
	done
}

# The libraries of every program that is in /bin by now.
add_libraries()
{
	local file

	[[ -z $userland ]] || { add_foreign_libraries "$root"/bin/* && return; }
	# ldd fails on a static program.
	{ find "$root/bin" -type f -exec env LD_LIBRARY_PATH="$library_path" ldd {} + 2> /dev/null || :; } |
		sed -nE 's|^\t(.* => )?(/.*) \(0x.*|\2|p' | sort -u |
		xargs -d '\n' cp -L --parents -t "$root"
	# A compiler that is not the distribution's has its libraries where only this finds them.
	[[ ! -e /etc/ld.so.cache ]] || cp --parents /etc/ld.so.cache "$root"
	# Those from the cache go where their packages would have put them.
	for file in "$root$CACHE"/programs/*/root/*; do
		[[ ! -e $file ]] || cp -rl --remove-destination "$file" "$root"
	done
	rm -rf "${root:?}$CACHE"
}

# add_module NAME: with its dependencies, and unpacked, which the host does faster.
# PROGRAM is modinfo.
add_module()
{
	local dest=$root/lib/modules/$KVER/${1//-/_}.ko file name

	[[ ! -e $dest ]] || return 0
	file=$(module_file "$1")
	[[ $file ]] || return 0
	unpack_module "$file" "$dest" || die "cannot unpack $file"
	for name in $(LD_LIBRARY_PATH=$PROGRAM_LIBS "$PROGRAM" -F depends "$dest" | tr , ' '); do
		add_module "$name"
	done
}

# add_modules NAME...: these and GUEST_MODULES; indexes any of ours that are there.
add_modules()
{
	local name PROGRAM PROGRAM_ROOT PROGRAM_LIBS

	use_program modinfo
	use_modules "$KMODULES"
	mkdir -p "$root/lib/modules/$KVER"
	for name in "${GUEST_MODULES[@]}" "$@"; do
		add_module "$name"
	done
	cp "$KMODULES"/modules.{order,builtin,builtin.modinfo} "$root/lib/modules/$KVER"
	run_program depmod -b "$root" "$KVER"
}

# pack_root FILE: uncompressed, as the guest would spend seconds on unpacking.
pack_root()
{
	chmod -R go+rX "$root"
	(cd "$root" && find . -print0 | cpio --quiet -0 -o -H newc -R 0:0) > "$1"
}
