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

# wrap_all FILE: w.zip, w.exe, w.tar, w.tar.gz, w.iso and w.rpm, each with FILE and a README.
wrap_all()
{
	echo hello > README
	zip -q w.zip README "$1"
	{ program && cat w.zip; } > w.exe
	tar -b 1 -cf w.tar ./README "./$1"
	gzip -k w.tar
	genisoimage -quiet -no-pad -R -J -o w.iso README "$1"
	printf '%s\n' "Name: w" "Version: 1" "Release: 1" "Summary: w" "License: GPL-2.0-only" \
		"BuildArch: noarch" "AutoReqProv: no" %description %install \
		"cp '$PWD/README' '$PWD/$1' %{buildroot}" %files /README "\"/$1\"" > w.spec
	mkdir root
	rpmbuild -bb --quiet --nodeps --buildroot "$PWD/root" --define "_topdir $PWD/rpm" \
		--define '__spec_install_pre %{___build_pre}' --define '__os_install_post %{nil}' \
		--define "_rpmdir $PWD" --define '_build_name_fmt w.rpm' w.spec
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
