# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Filling the guest's root file system, $root, from the host's own programs.

: "${root:?}"

# Busybox lacks these, or the options of them that tests use.
PROGRAMS=(bash cksum nvme xz zstd setpriv unshare flock timeout)

# Those that a kernel has built in, or does not have, are passed over.
GUEST_MODULES=(virtio_pci virtio_console virtio_blk configfs nvme nvme-fabrics nvme-tcp
	       nvmet nvmet-tcp nvme-loop crc32c_generic crct10dif_generic
	       crc64_rocksoft_generic)

add_program()
{
	local path

	path=$(type -P "$1") || die "the guest needs the program $1, which is not installed"
	cp --remove-destination "$path" "$root/bin/"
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
}

# The libraries of every program that is in /bin by now.
add_libraries()
{
	# ldd fails on a static program.
	{ find "$root/bin" -type f -exec ldd {} + 2> /dev/null || true; } |
		sed -nE 's|^\t(.* => )?(/.*) \(0x.*|\2|p' | sort -u |
		xargs -d '\n' cp -L --parents -t "$root"
}

# add_module NAME: with its dependencies, and unpacked, which the host does faster.
add_module()
{
	local dest=$root/lib/modules/$KVER/${1//-/_}.ko file name

	[[ ! -e $dest ]] || return 0
	file=$(grep -m 1 -E "/${1//[-_]/[-_]}\.ko(\.xz|\.zst)?$" <<< "$module_files") || return 0
	case $file in
	*.xz) xz -dc "$file" ;;
	*.zst) zstd -qdc "$file" ;;
	*) cat "$file" ;;
	esac > "$dest"
	for name in $(modinfo -F depends "$dest" | tr , ' '); do
		add_module "$name"
	done
}

# add_modules NAME...: these and GUEST_MODULES; indexes any of ours that are there.
add_modules()
{
	local name module_files

	module_files=$(find "$KMODULES/kernel" -name '*.ko*')
	mkdir -p "$root/lib/modules/$KVER"
	for name in "${GUEST_MODULES[@]}" "$@"; do
		add_module "$name"
	done
	cp "$KMODULES"/modules.{order,builtin,builtin.modinfo} "$root/lib/modules/$KVER"
	depmod -b "$root" "$KVER"
}

# pack_root FILE: uncompressed, as the guest would spend seconds on unpacking.
pack_root()
{
	chmod -R go+rX "$root"
	(cd "$root" && find . -print0 | cpio --quiet -0 -o -H newc -R 0:0) > "$1"
}
