# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Making packages with the tools that vendors use.

# shellcheck source=tools/testing/selftests/nvme-fw/lib/ctl-cabinet.sh
. "$SELFTESTS/lib/ctl-cabinet.sh"

# That of test-fit's drive, NVME\VEN_15B7&DEV_5016.
GUID=46747216-1860-5f30-9c41-b5fa00321502

# checks STATUS FILE [LINE...]: check a section with that image.
checks()
{
	printf '%s\n' "[a]" "model = *" "revision = 2.0" "image = $PWD/$2" "${@:3}" > a.conf
	ctl "$1" check a.conf
}

# The least that marks a Windows program.
program()
{
	printf 'MZ%058d\x40\0\0\0PE\0\0%060d' 0 0
}

# pack_rpm FILE...: w.rpm, in which hard links stay so. With PLAIN, it is not compressed.
pack_rpm()
{
	printf '%s\n' "Name: w" "Version: 1" "Release: 1" "Summary: w" "License: GPL-2.0-only" \
		"BuildArch: noarch" "AutoReqProv: no" ${PLAIN:+"%define _binary_payload w.ufdio"} \
		%description %install "cd '$PWD' && cp -a ${*@Q} %{buildroot}" %files '/*' > w.spec
	mkdir -p root
	rpmbuild -bb --quiet --nodeps --buildroot "$PWD/root" --define "_topdir $PWD/rpm" \
		--define '__spec_install_pre %{___build_pre}' --define '__os_install_post %{nil}' \
		--define "_rpmdir $PWD" --define '_build_name_fmt w.rpm' w.spec
}

# pack_deb FILE...: w.deb
pack_deb()
{
	mkdir -p deb/DEBIAN
	chmod 755 deb/DEBIAN
	cp -a "$@" deb
	printf '%s\n' "Package: ww" "Version: 1" "Architecture: all" "Maintainer: w" \
		"Description: w" > deb/DEBIAN/control
	dpkg-deb -b deb w.deb > /dev/null
}

# installer ARCHIVE: print a script that has it after its last line, as makeself does.
installer()
{
	printf '%s\n' '#!/bin/sh' "tail -n +4 \"\$0\" | tar -xz" exit
	cat "$1"
}

# wrap_all FILE: w.zip, w.exe and so on, each with FILE and a README.
wrap_all()
{
	printf 'hell\1\n' > README
	zip -q w.zip README "$1"
	{ program && cat w.zip; } > w.exe
	tar -b 1 -cf w.tar ./README "./$1"
	gzip -k w.tar
	installer w.tar.gz > w.run
	bsdtar -cf w.7z --format 7zip README "$1"
	bsdtar -cf w.cpio --format newc README "$1"
	genisoimage -quiet -no-pad -R -J -o w.iso README "$1"
	pack_rpm README "$1"
	pack_deb README "$1"
}

# certificate NAME ISSUER LINE...: $TMP/NAME.pem and its key, once. An ISSUER may be "self".
certificate()
{
	local how=(-c --load-ca-certificate "$TMP/$2.pem" --load-ca-privkey "$TMP/$2.key")

	[[ ! -e $TMP/$1.pem ]] || return 0
	[[ $2 != self ]] || how=(-s)
	printf '%s\n' "cn = $1" signing_key "${@:3}" > template
	certtool -p --key-type ecdsa --outfile "$TMP/$1.key" 2> /dev/null
	certtool "${how[@]}" --load-privkey "$TMP/$1.key" --template template \
		--outfile "$TMP/$1.pem" 2> /dev/null
}

jcat-tool()
{
	run_program jcat-tool "$@"
}

# sign SIGNER FILE [OPTION...]: add a checksum and a signature to firmware.jcat.
sign()
{
	jcat-tool --keyring . self-sign firmware.jcat "$2" --kind sha256
	jcat-tool --keyring . sign firmware.jcat "$2" "$TMP/$1.pem" "$TMP/$1.key" "${@:3}"
}

pack_signed()
{
	gcab -c a.cab firmware.bin ./*.metainfo.xml firmware.jcat
}

# a.cab, signed by "vendor", for whom $TMP/ca.pem vouches. It does not for "stranger".
signed_cabinet()
{
	certificate ca self ca cert_signing_key
	certificate vendor ca
	certificate stranger self ca cert_signing_key
	cp image firmware.bin
	cp "$HERE/corpus/package.metainfo.xml" a.metainfo.xml
	sign vendor firmware.bin
	sign vendor a.metainfo.xml
	pack_signed
}
