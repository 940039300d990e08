# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# What the runner takes from Debian's archive, and what it leaves on the host, for ../host-test.

# shellcheck source=tools/testing/vm/header.sh
. "$VM/header.sh"

# archive: an empty one, which is the only source of the real apt, and an empty cache.
archive()
{
	ARCHIVE=$TMP/$CASE_NAME
	mkdir -p "$ARCHIVE"/{pool,none,lists/partial}
	: > "$ARCHIVE/pool/Packages"
	: > "$ARCHIVE/status"
	echo "deb [trusted=yes] copy:$ARCHIVE/pool ./" > "$ARCHIVE/sources.list"
	printf 'Dir::%s "%s";\n' Etc::SourceList "$ARCHIVE/sources.list" Etc::SourceParts "$ARCHIVE/none" \
		Etc::Parts "$ARCHIVE/none" State::Lists "$ARCHIVE/lists" State::status "$ARCHIVE/status" \
		Cache "$ARCHIVE" > "$ARCHIVE/apt.conf"
	export APT_CONFIG=$ARCHIVE/apt.conf XDG_CACHE_HOME=$ARCHIVE/cache
}

# package NAME VERSION DEPENDS FILE: the file says which package it is from.
package()
{
	local dir=$ARCHIVE/$1_$2 deb=$ARCHIVE/pool/$1_$2.deb

	mkdir -p "$dir/DEBIAN" "$dir/${4%/*}"
	echo "$1 $2" > "$dir/$4"
	printf '%s\n' "Package: $1" "Version: $2" "Architecture: all" "Maintainer: none" \
		"Description: none" ${3:+"Depends: $3"} > "$dir/DEBIAN/control"
	dpkg-deb -Znone -b "$dir" "$deb" > /dev/null
	printf '%s\n' "$(< "$dir/DEBIAN/control")" "Filename: ./${deb##*/}" "Size: $(stat -c %s "$deb")" \
		"SHA256: $(sha256sum < "$deb" | cut -c -64)" "" >> "$ARCHIVE/pool/Packages"
}

# upload RELEASE FLAVOUR VERSION PART...: of signed, unsigned, headers, common and source.
upload()
{
	local part release=$1-$2

	for part in "${@:4}"; do
		case $part in
		signed) package "linux-image-$release" "$3" "" "boot/vmlinuz-$release" ;;
		unsigned) package "linux-image-$release-unsigned" "$3" "" "boot/vmlinuz-$release" ;;
		headers)
			package "linux-headers-$release" "$3" "linux-headers-$1-common (= $3), linux-kbuild-$1" \
				"usr/src/linux-headers-$release/Makefile"
			package "linux-kbuild-$1" "$3" "" usr/lib/kbuild
			;;
		common) package "linux-headers-$1-common" "$3" "" usr/src/common ;;
		source) package linux-source-6.12 "$3" "" usr/src/linux-source-6.12.tar.xz ;;
		esac
	done
}

# boots KERNEL "PACKAGE VERSION"
boots()
{
	use_kernel "$1" 2> "$TMP/said" || fail "$(< "$TMP/said")"
	assert_file "$KIMAGE" "$2"
}

unsigned_image()
{
	archive
	upload 6.12.121+deb12 "$2" 6.12.121-1 signed
	upload 6.12.122+deb12 "$2" 6.12.122-1 unsigned headers common
	boots "$1" "linux-image-6.12.122+deb12-$2-unsigned 6.12.122-1"
}
add_case archive_unsigned-plain unsigned_image 6.12 amd64
add_case archive_unsigned-cloud unsigned_image 6.12-cloud cloud-amd64
add_case archive_unsigned-rt unsigned_image 6.12-rt rt-amd64

test_archive_signed_image_goes_first()
{
	archive
	upload 6.1.0-9 amd64 6.1.27-1 signed headers common
	upload 6.1.0-59 amd64 6.1.195-1 signed unsigned headers common
	boots 6.1 "linux-image-6.1.0-59-amd64 6.1.195-1"
}

test_archive_signed_image_is_of_an_older_upload()
{
	archive
	upload 6.1.0-59 amd64 6.1.195-1 signed
	upload 6.1.0-59 amd64 6.1.195-2 unsigned headers common
	boots 6.1 "linux-image-6.1.0-59-amd64-unsigned 6.1.195-2"
}

# upload_under_way PART...: all that has arrived of the newest kernel.
upload_under_way()
{
	archive
	upload 6.12.121+deb12 amd64 6.12.121-1 signed headers common
	upload 6.12.122+deb12 amd64 6.12.122-1 "$@"
	boots 6.12 "linux-image-6.12.121+deb12-amd64 6.12.121-1"
}
add_case archive_lacks-image upload_under_way headers common
add_case archive_lacks-headers upload_under_way unsigned common
add_case archive_lacks-common upload_under_way unsigned headers

# Only the download is of interest, and the file is no tarball.
test_archive_source_is_that_of_the_stock_kernel()
{
	archive
	upload 6.12.121+deb12 amd64 6.12.121-1 signed headers common source
	upload 6.12.122+deb12 amd64 6.12.122-1 source
	assert_fails "$VM/kernel" --source 2> /dev/null
	assert_eq "$(basename -a "$XDG_CACHE_HOME"/nvme-fw/kernels/*/debs/*)" \
		linux-source-6.12_6.12.121-1_all.deb
}

test_archive_has_no_kernel()
{
	archive
	upload 6.12.122+deb12 amd64 6.12.122-1 headers common
	assert_fails "$VM/kernel" 6.12 2> "$TMP/said"
	assert grep -q "apt cannot supply kernel 6.12" "$TMP/said"
}

test_unpacking_follows_what_the_host_lacks()
{
	local root

	archive
	package libone 1 "" usr/lib/libone.so
	package tool 1 libone usr/bin/tool
	printf '%s\n' "Status: install ok installed" "$(< "$ARCHIVE/libone_1/DEBIAN/control")" > "$ARCHIVE/status"
	apt-get -qq -o APT::Sandbox::User="$(id -un)" update
	root=$("$VM/unpack" tool 2> /dev/null)
	assert_file "$root/usr/bin/tool" "tool 1"
	assert_absent "$root/usr/lib/libone.so"

	: > "$ARCHIVE/status"
	touch -d 2000-01-01 "${root%/*}/packages"
	assert_eq "$("$VM/unpack" tool 2> /dev/null)" "$root"
	assert_file "$root/usr/lib/libone.so" "libone 1"
	assert_file "$root.libs" "$root/usr/lib"
}

# closure PACKAGE...: all that apt would install for them on an empty system.
closure()
{
	apt-get --simulate --no-install-recommends -o Dir::State::status=/dev/null install "$@" |
		awk '$1 == "Inst" { print $2 }' | sort
}

# services PACKAGE...: what those of their closure that are installed here bring to a bare Debian.
services()
{
	comm -23 <(closure '?essential' "$@") <(closure '?essential') |
		{ xargs dpkg-query -L 2> /dev/null || :; } |
		grep -E '/systemd/(system|user)/.|/udev/rules\.d/.|^/etc/(init\.d|cron[.a-z]*)/.' || :
}

test_demo_and_test_install_no_service()
{
	local file groups="vm selftests tools"

	for file in "$TOP"/tools/testing/*/host-test; do
		read_header "$file"
		! is_quick 6.12 || groups+=" $t_packages"
	done
	assert_match "$(services e2fsprogs)" e2scrub_all.timer
	# shellcheck disable=SC2046,SC2086
	assert_eq "$(services $(cd "$TOP/scripts/packages" && grep -hv '^#' $groups))" ""
}
