# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2034
#
# Where distributions keep an installed kernel's files, and how they pack them.

# use_kernel_files KDIR RELEASE: for the functions below. Headers that are
# unpacked in a folder of their own have the rest of the kernel beside them.
use_kernel_files() {
	kdir=$1 release=$2 kernel_root=
	case $kdir in
	*/usr/src/*) kernel_root=${kdir%/usr/src/*} ;;
	*/usr/lib/modules/*) kernel_root=${kdir%/usr/lib/modules/*} ;;
	*/lib/modules/*) kernel_root=${kdir%/lib/modules/*} ;;
	esac
	if [[ ! -d $kernel_root/lib/modules/$release/kernel && -d $kernel_root/usr/lib/modules/$release ]]; then
		use_modules "$kernel_root/usr/lib/modules/$release"
	else
		use_modules "$kernel_root/lib/modules/$release"
	fi
}

# Kbuild needs this file, whereas headers may come with no .config.
KERNEL_CONFIG=include/config/auto.conf

# has_option KDIR NAME [y|m]: built in or as a module, unless it says which.
has_option() {
	grep -qsx "CONFIG_$2=[${3:-ym}]" "$1/$KERNEL_CONFIG"
}

# is_built_tree DIR: as against headers, or a folder of installed modules.
is_built_tree() {
	[[ -e $1/modules.order && -e $1/$KERNEL_CONFIG ]]
}

# use_modules DIR: for module_file. A tree may hold other copies, left by its packaging.
use_modules() {
	local name

	module_dir=$1
	if is_built_tree "$1"; then
		module_files=$(while read -r name; do echo "$1/${name%.*}.ko"; done < "$1/modules.order")
	else
		module_files=$(find "$1/" -name '*.ko*' -xtype f 2> /dev/null) || :
	fi
}

# Every place for the boot image, a line each.
boot_images() {
	printf '%s\n' "$kernel_root"/boot/{vmlinuz,Image,vmlinux}-"$release" \
		"$kernel_root"{/usr,}/lib/modules/"$release"/vmlinuz
}

# module_file NAME: the file that modprobe will load; nothing if there is none.
module_file() {
	local name="${1//[-_]/[-_]}\\.ko(\\.(xz|zst|gz))?" files file folder

	files=$(grep -E "/$name\$" <<< "$module_files") || return 0
	[[ $files == *$'\n'* ]] || { echo "$files" && return; }

	# depmod's choice follows each host's own rules, but only for files that it has seen.
	file=$(sed -nE "s@^([^:]*/$name):.*@$module_dir/\\1@p" "$module_dir/modules.dep" \
		2> /dev/null) || :
	if [[ -f $file && -z $(xargs -d '\n' -I {} find {} -cnewer "$module_dir/modules.dep" \
				<<< "$files") ]]; then
		echo "$file"
		return
	fi
	for folder in updates/ extra/ weak-updates/ ''; do
		! grep -m 1 -F "$module_dir/$folder" <<< "$files" || return 0
	done
}

is_stock_module() {
	[[ $1 == "$module_dir"/kernel/* ]]
}

# The programs that were wanted for unpacking, and are not installed
lacking=()

have_program() {
	command -v "$1" > /dev/null && return
	[[ " ${lacking[*]} " == *" $1 "* ]] || lacking+=("$1")
	return 1
}

# unpack_module FILE OUT
unpack_module() {
	case $1 in
	*.xz) have_program xz && xz -dc "$1" ;;
	*.zst) have_program zstd && zstd -qdc "$1" ;;
	*.gz) have_program gzip && gzip -dc "$1" ;;
	*) cat "$1" ;;
	esac > "$2"
}

# offsets_of REGEX FILE
offsets_of() {
	LC_ALL=C grep -aobP "$1" "$2" | LC_ALL=C sed 's/:.*//'
}

# Lines of "OFFSET PROGRAM OPTION", for all that looks like a compressed stream.
streams_in() {
	local magic command

	while read -r magic command; do
		offsets_of "$magic" "$1" | sed "s/\$/ $command/" || :
	done <<- 'END' | sort -n
		\x1f\x8b\x08		gzip -dc
		BZh[1-9]1AY		bzip2 -dc
		\x5d\x00\x00..\xff{8}	xz -dcFlzma
		\xfd7zXZ\x00		xz -dc
		\x89LZO\x00		lzop -dc
		\x02\x21\x4c\x18	lz4 -dc
		\x28\xb5\x2f\xfd	zstd -dc
	END
}

# unpack_image FILE OUT TEST...: leave in OUT the kernel in FILE, for which
# "TEST... OUT" is true. It is bare, or lies compressed somewhere behind a loader.
unpack_image() {
	local offset program option

	cp "$1" "$2"
	! "${@:3}" "$2" || return 0
	while read -r offset program option; do
		have_program "$program" || continue
		# Trailing data makes the program fail after a good stream.
		tail -c +$((offset + 1)) "$1" | "$program" "$option" > "$2" 2> /dev/null || :
		! "${@:3}" "$2" || return 0
	done < <(streams_in "$1")
	return 1
}
