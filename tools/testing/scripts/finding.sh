# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# The layout is found wherever a distribution keeps it, or the build says where it looked.

# A copy of 6.1. Its layout, its BTF and that of its core are in $STOCK.
copy_6_1()
{
	STOCK=$TMP/stock
	copy_kernel 6.1
	if [[ ! -e $STOCK ]]; then
		mkdir -p "$STOCK"
		"$TOP/scripts/gen-layout-btf" "$KDIR" "$KVER" "$STOCK"
		"$TOP/scripts/gen-layout" "$KDIR" "$KVER" btf > "$STOCK/layout"
		assert grep -q '^#define LAYOUT_OFFSET_nvme_ctrl_state_wq [1-9]' "$STOCK/layout"
	fi
	# This spares each case the seconds of unpacking the real one.
	ln -sf "$STOCK/kernel" "$IMAGE"
}

finds()
{
	layout || fail "$(< said)"
	assert diff "$STOCK/layout" layout
}

# image LOADER COMMAND...: a bare kernel that has gone through COMMAND, with its size behind it.
image()
{
	copy_6_1
	rm "$IMAGE"
	{
		# Each start of a stream, and of BTF, where there is none
		printf '%b' "$1" '\x1f\x8b\x08 \x28\xb5\x2f\xfd \x9f\xeb\x01\0\x18\0\0\0'
		head -c 4096 /dev/zero
		cat "$BASH" "$STOCK/kernel" "$BASH" | "${@:2}"
		printf '\0\0\x60\0 and the rest of the loader'
	} > "$IMAGE"
	"$TOP/scripts/gen-layout-btf" "$KDIR" "$KVER" .
	assert cmp kernel "$STOCK/kernel"
}
add_case image_raw image 'MZ@\xfa' cat
add_case image_zboot image 'MZ\0\0zimg' gzip -1
add_case image_bzip2 image MZ bzip2 -1
add_case image_lzma image MZ xz -0 --format=lzma
add_case image_xz image MZ xz -0 --x86 --lzma2=preset=0 --check=crc32
add_case image_lzo image MZ lzop
add_case image_lz4 image MZ lz4 -l
add_case image_zstd image MZ zstd -1

test_image_gzip_with_no_loader()
{
	copy_6_1
	rm "$IMAGE"
	gzip -1 < "$STOCK/kernel" > "$IMAGE"
	finds
}

test_rhel_folders()
{
	copy_6_1
	mkdir -p usr/src/kernels usr/lib
	mv "$KDIR" "usr/src/kernels/$KVER"
	mv lib/modules usr/lib
	mv "$IMAGE" "usr/lib/modules/$KVER/vmlinuz"
	KDIR=$ROOT/usr/src/kernels/$KVER
	finds
}

# packed_core SUFFIX COMMAND...
packed_core()
{
	copy_6_1
	"${@:2}" < "$CORE" > "$CORE.$1"
	rm "$CORE"
	finds
}
add_case core_zst packed_core zst zstd
add_case core_gz packed_core gz gzip

test_core_built_in()
{
	copy_6_1
	rm -r "$MODULES"
	ln -sf "$STOCK/core" "$IMAGE"
	edit "$CONFIG" 's/NVME_CORE=m/NVME_CORE=y/'
	finds
}

# boot RELEASE: the copy runs that kernel, and has no other BTF.
boot()
{
	mkdir -p sys/kernel/btf proc/sys/kernel
	echo "$1" > proc/sys/kernel/osrelease
	cp "$STOCK/kernel" sys/kernel/btf/vmlinux
	cp "$STOCK/split" sys/kernel/btf/nvme_core
	rm "$IMAGE"
	strip_core "$CORE"
}

# strip_core TO
strip_core()
{
	objcopy -R .BTF "$CORE" stripped
	mv stripped "$1"
}

test_running_kernel()
{
	copy_6_1
	boot "$KVER"
	finds
}

test_another_kernel_is_running()
{
	copy_6_1
	boot 6.1.0-1-amd64
	refused "found no BTF.*/sys/kernel/btf: of another kernel"
}

# replace_core FOLDER: a good core there, and the stock one of no use.
replace_core()
{
	mkdir -p "$MODULES/$1"
	cp "$CORE" "$MODULES/$1"
	strip_core "$CORE"
}

replaced()
{
	copy_6_1
	replace_core "$1"
	finds
	assert_match "$("$TOP/scripts/gen-symvers" "$KDIR" "$KVER")" \
		$'0x[0-9a-f]{8}\tnvme_passthru_end\t[a-z/-]+\tEXPORT_SYMBOL_GPL\tNVME_TARGET_PASSTHRU'
}
add_case replaced_in_updates replaced updates/dkms
add_case replaced_in_extra replaced extra/mlnx-nvme/host

test_depmod_has_the_last_word()
{
	copy_6_1
	replace_core extra
	echo "${CORE#"$MODULES"/}: " > "$MODULES/modules.dep"
	refused "$CORE has no BTF"

	# Until a file comes that it has not seen
	touch -d '1 minute ago' "$MODULES/modules.dep"
	finds
}

test_a_replacement_never_gets_the_stock_offsets()
{
	copy_6_1
	mkdir "$MODULES/updates"
	strip_core "$MODULES/updates/nvme-core.ko"
	refused ".*/updates/nvme-core.ko replaces the kernel's own, and has no BTF"
	boot "$KVER"
	refused ".*/updates/nvme-core.ko replaces the kernel's own, and has no BTF"
}

test_core_with_a_base_of_its_own()
{
	local other

	other=$(use_kernel 6.12 && echo "$KDIR/vmlinux")
	copy_6_1
	objcopy --add-section ".BTF.base=$STOCK/kernel" "$CORE" based
	mv based "$CORE"
	ln -sf "$other" "$IMAGE"
	assert layout
	assert diff <(grep -v subsys_private "$STOCK/layout") <(grep -v subsys_private layout)
}

test_says_where_it_looked()
{
	local place

	copy_6_1
	rm "$IMAGE"
	refused "found no BTF of it: install its image"
	for place in "$IMAGE" "$KDIR/vmlinux" "$ROOT/usr/lib/modules/$KVER/vmlinuz"; do
		assert grep -qF " $place: absent" said
	done
}

test_names_a_program_that_is_missing()
{
	copy_6_1
	rm "$IMAGE"
	lz4 -l < "$STOCK/kernel" > "$IMAGE"
	mkdir bin
	cp -rs /usr/bin/* bin
	rm bin/lz4
	PATH=$ROOT/bin refused "found no BTF.*not installed: lz4"
}

# stops REGEX COMMAND...: COMMAND spoils the copy.
stops()
{
	copy_6_1
	"${@:2}"
	refused "$1"
}

bad_image()	{ rm "$IMAGE" && head -c 100000 "$KIMAGE" > "$IMAGE"; }
no_core()	{ rm "$CORE"; }
no_core_btf()	{ strip_core "$CORE"; }
no_btf()	{ sed -i /CONFIG_DEBUG_INFO_BTF=/d "$CONFIG"; }
no_config()	{ rm "$CONFIG"; }
no_nvme()	{ sed -i /CONFIG_NVME_CORE=/d "$CONFIG"; }
no_export()	{ sed -i /nvme_passthru_end/d "$KDIR/Module.symvers"; }
no_member()	{ sed -i 's/\x00state_wq\x00/\x00state_xx\x00/g' "$CORE"; }
new_prototype()	{ sed -i 's/\x00nvme_command\x00/\x00nvme_request\x00/g' "$CORE"; }

add_case bad_image stops "found no BTF.*/boot/vmlinuz-[^ ]*: no BTF in it" bad_image
add_case no_core stops "no nvme-core.ko anywhere in /.*/lib/modules/" no_core
add_case no_core_btf stops ".*nvme-core.ko has no BTF" no_core_btf
add_case no_btf stops "it has no BTF" no_btf
add_case no_config stops ".*/auto.conf is missing" no_config
add_case no_nvme stops "it has no nvme core" no_nvme
add_case no_export stops "it does not export nvme_passthru_end" no_export
add_case no_member stops "its BTF has no member state_wq in struct nvme_ctrl" no_member
add_case new_prototype stops "compat.h does not know this form of nvme_init_request: void" new_prototype
