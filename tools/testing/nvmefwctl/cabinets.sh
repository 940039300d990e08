# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Cabinets: their metainfo, the GUIDs of a drive, and which release it gets.

# NVME\VEN_1E4B&DEV_1202
LEXAR=e36c445a-b768-59fc-b497-0410a890ac09

# fit TEXT [VARIABLE=VALUE...]: test-fit's answer for a.cab has TEXT in it.
fit()
{
	SAID=$(env "${@:2}" test-fit "$PWD/a.cab")
	said "$1"
}

# fits [VARIABLE=VALUE...]: that drive gets firmware.bin.
fits()
{
	fit firmware.bin "$@"
	assert_eq "${SAID%%$'\n'*}" firmware.bin
}

test_cabinet_guids_are_the_published_ones()
{
	assert_eq "$(MODEL=" WDC PC SN720 SDAQNTW-256G-1001 " test-fit | cut -c -36 | xargs)" \
		"$GUID 97181aa0-f9c2-552e-a87a-bef0b6e22ab0 237776ee-0bcd-5fe9-8dc8-6984a2d36ba0"
	SAID=$(PCI="1e4b 1202 0 0 1" SERIAL=NM12P110W MODEL="Lexar SSD NM620 1TB" test-fit)
	said f1aa0e12-a987-56e3-88dd-f9d7a1a47a59
	SAID=$(FGUID=ABCDEFGHIJKLMNOP test-fit)
	said "44434241-4645-4847-494a-4b4c4d4e4f50 FGUID"
	assert_eq "$(DELL_ID=108613 DELL_GUID=abcdefghijklmnop test-fit | cut -c -36 | xargs)" \
		"10215a6e-5eb4-5fe4-a3d0-1ff4b3295840 64636261-6665-6867-696a-6b6c6d6e6f70"
	assert_eq "$(DELL_ID=10861 test-fit)" "$(test-fit)"
}

# A guest has no data files of fwupd's, so ctl-packages.sh writes these.
test_cabinet_vendor_quirks_are_those_of_fwupd()
{
	use_program fwupdtool
	assert_eq "$(zcat "$PROGRAM_ROOT/usr/share/fwupd/quirks.d/builtin.quirk.gz" |
		     awk '/^\[/ { id = $0 } id ~ /^.NVME/ && /Suffix|semver/ { print id, $3 }' |
		     tr -d '\\[]' | sed 's/,.*//; s/NVMEVEN_//' | sort | xargs)" \
		"1987 6 1D97 5 1D97 ensure-semver 1E4B 5 1E4B ensure-semver"
}

test_cabinet_for_another_drive()
{
	cp image firmware.bin
	cabinet
	fits
	fit "is not for this drive (Example SSD), but for a 2.0 (file firmware.bin, GUID $GUID)" \
		PCI="15b7 5017 0 0 1"
	fit "is not for this drive" DELL_ID=108613
	# NVME\VEN_15B7&DEV_5016&REV_01
	cabinet guid=c790b732-e2a7-57cd-ba52-cd7f45a3e1a0
	fits
	fit "is not for this drive" PCI="15b7 5016 0 0 2"
	cabinet guid='?'
	checks 3 a.cab && said "gives no GUID"
	cabinet protocol=org.uefi.capsule
	checks 3 a.cab && said "is installed with org.uefi.capsule"
}

test_cabinet_as_vendors_write_it()
{
	local form

	cp image "fw & 2.bin"
	component a guid=$'\n  '"${GUID^^} " releases="$(release 2.0 'C:\out\fw &amp; &#50;.bin')"
	mv a.metainfo.xml plain
	for form in cat "sed 1s/^/\xef\xbb\xbf/;s/$/\r/" "sed 1s/^/\n/" "sed 1d" utf16; do
		if [[ $form == utf16 ]]; then
			sed 1s/UTF-8/UTF-16/ plain | iconv -t UTF-16
		else
			$form plain
		fi > "my ssd.metainfo.xml"
		gcab -cz a.cab "my ssd.metainfo.xml" "fw & 2.bin"
		checks 0 a.cab && said "sha256 = $HASH" "no signature was checked"
	done
	fit "fw & 2.bin"
	# What check prints is a policy.
	nvmefwctl check a.conf > b.conf
	ctl 0 check b.conf

	zip -q a.zip a.cab
	xz -k a.cab
	checks 0 a.zip "member = a.cab" && said "sha256 = $HASH" "for the GUIDs $GUID"
	checks 0 a.cab.xz && said "sha256 = $HASH"
	checks 3 a.cab "sha256 = $(sha256sum < a.cab)" && said "has sha256 $HASH"
}

# ctl-packages.sh has fwupd load the same.
test_cabinet_with_metainfo_that_xml_forbids()
{
	local edit

	cp image firmware.bin
	for edit in "${LAX_XML[@]}"; do
		component a
		sed -i "$edit" a.metainfo.xml
		gcab -c a.cab firmware.bin a.metainfo.xml
		checks 0 a.cab && said "for the GUIDs $GUID"
	done
	component a releases="$(release 2.0 $'\xe9.bin')"
	sed -i 1s/UTF-8/iso-8859-1/ a.metainfo.xml
	gcab -c a.cab firmware.bin a.metainfo.xml
	checks 3 a.cab && said "names the image é.bin"
	cabinet requires='<client><![CDATA[<!-- a -->]]></client>'
	checks 3 a.cab && said "<client><!-- a -->, but"
	cabinet more=$'<!-- --\n\n-->\n<a>'
	checks 3 a.cab && said "has an error in line 13"
	cabinet more='<!-- '
	checks 3 a.cab && said "has an error"
}

test_cabinet_with_a_generic_component()
{
	cp image firmware.bin
	component a
	generic_component 0
	gcab -c a.cab 0.metainfo.xml firmware.bin a.metainfo.xml
	checks 0 a.cab && said "sha256 = $HASH"
	fits
	gcab -c a.cab 0.metainfo.xml firmware.bin
	checks 3 a.cab && said "has no firmware"
}

test_sha256_of_the_package_is_told_from_that_of_its_image()
{
	local hint="sha256 is set to the hash of the package" file

	cp image firmware.bin
	cabinet
	zip -q a.zip a.cab image
	xz -k a.cab image
	for file in a.cab a.cab.xz image.xz; do
		checks 3 "$file" "sha256 = $(sha256sum < "$file")" && said "sha256 $HASH" "$hint"
		checks 3 "$file" "sha256 = ${HASH//8/9}" && not_said "$hint"
	done
	checks 3 a.zip "member = image" "sha256 = $(sha256sum < a.zip)" && said "$hint"
	checks 3 a.zip "member = a.cab" "sha256 = $(sha256sum < a.cab)" && said "$hint"
	printf 1111 > 1.bin
	component a releases="$(release 1 1.bin)$(release 2 firmware.bin)"
	gcab -c a.cab 1.bin firmware.bin a.metainfo.xml
	checks 3 a.cab "sha256 = $(sha256sum < a.cab)" && said "has several images" "$hint"
	echo abcd > odd
	checks 3 odd "sha256 = $(sha256sum < odd)" && not_said "$hint"
}

test_cabinet_digest_and_size()
{
	local sum inner

	cp image firmware.bin
	for sum in sha{1,256,512}sum; do
		sum=$($sum < image | tr -d ' -')
		inner="<release version=\"2\"><checksum target=\"content\">${sum^^}</checksum></release>"
		cabinet releases="$inner"
		checks 0 a.cab
		cabinet releases="${inner/${sum^^}/0${sum%?}}"
		checks 3 a.cab && said "gives the digest 0${sum%?} for firmware.bin, which has $sum"
	done
	inner='<artifacts><artifact type="source"><filename>image</filename>'
	inner+="<checksum type=\"sha256\">${HASH//8/9}</checksum></artifact></artifacts>"
	component a releases="<release>$inner</release>"
	gcab -c a.cab image a.metainfo.xml
	checks 3 a.cab && said "gives the digest ${HASH//8/9} for image"
	cabinet releases='<release><checksum target="content">abc</checksum></release>'
	checks 3 a.cab && said "a digest of no known kind"
	cabinet releases='<release><size type="installed">8</size></release>'
	checks 3 a.cab && said "gives the size 8 for firmware.bin, which has 4 bytes"

	echo abcd > firmware.bin
	cabinet
	checks 3 a.cab && said "firmware.bin from $PWD/a.cab has 5 bytes"
	cabinet flags=signed-payload,force-align,commit-ca3
	checks 0 a.cab && said "is padded with 0xff" "has commit-ca3"
}

# revision COMPARE VERSION FORMAT FITS FAILS
revision()
{
	cp image firmware.bin
	cabinet requires="<firmware compare=\"$1\" version=\"$2\"/>" format="$3"
	fits RUNNING="$4"
	fit "requires a running revision $1 $2, but the drive runs $5" RUNNING="$5"
}

add_case cabinet_eq revision eq A2 plain A2 A3
add_case cabinet_ne revision ne A2 plain A1 A2
add_case cabinet_lt revision lt A2 plain A1 A2
add_case cabinet_le revision le A2 plain A2 A3
add_case cabinet_gt revision gt 1.10 plain 1.9 1.10
add_case cabinet_ge revision ge 1.10 pair 1.10 1.9
add_case cabinet_ge_after_letters revision ge 12.3 pair ECFM13.0 ECFM12.2
add_case cabinet_eq_with_letters revision eq ABFM12.2 pair ABFM12.02 XYFM12.2
add_case cabinet_eq_without_them revision eq ABFM12.2 pair ABFM12.2 12.2
add_case cabinet_ne_with_letters revision ne ABFM12.2 pair XYFM12.2 ABFM12.2
add_case cabinet_for_each_branch revision ge '1.*=1.5|2.*=2.3' pair 3.0 2.2
add_case cabinet_for_other_branches revision ge '1.*=1.5|2.3' pair 1.5 2.2
add_case cabinet_lookahead revision regex '^(?=A)..$|C' plain C B1
add_case cabinet_glob revision glob '[A]?*' plain '[A]12' A12
add_case cabinet_regex revision regex '^A\d+$' plain A12 Ad

# fwupd's name for this vendor's revision has no letters, but a cabinet's may.
test_cabinet_requirement_with_letters_on_a_numbered_drive()
{
	cp image firmware.bin
	cabinet requires='<firmware compare="ne" version="SN13767"/>' guid="$LEXAR" format=number
	fit "but the drive runs" PCI="1e4b 1202 0 0 1" RUNNING=SN13767
	cabinet requires='<firmware compare="ge" version="SN13000"/>' guid="$LEXAR" format=number
	fits PCI="1e4b 1202 0 0 1" RUNNING=SN13767
}

test_cabinet_with_too_many_guids()
{
	local tag='</firmware><firmware type="flashed">'

	cp image firmware.bin
	cabinet guid="$(printf "%08d-0000-0000-0000-000000000000$tag" {1..256})$GUID"
	checks 3 a.cab && said "over the limit of 256 GUIDs"
}

test_cabinet_under_gzip_is_no_image()
{
	head -c 2M /dev/zero | tr '\0' '\1' > firmware.bin
	cabinet
	gzip < a.cab > as-served
	checks 3 as-served && said "is a cabinet in compressed form; decompress it"
}

test_cabinet_other_requirements()
{
	local id=3486fece-d7a3-58e0-a818-dd3796662b51 # what fwupd makes of the maker QEMU

	cp image firmware.bin
	cabinet requires='<firmware compare="eq" version="NVME:0x144D">vendor-id</firmware>'
	fit "requires the vendor NVME:0x144D, but the drive's is NVME:0x15B7"
	cabinet requires='<firmware compare="regex" version="x|^PCI:0x15B7$">vendor-id</firmware>'
	fits
	cabinet requires='<firmware compare="ge" version="1.0"/>' format=pair
	fit "it is not known how the drive's 1B2Q compares in the format pair" RUNNING=1B2Q
	cabinet requires='<firmware compare="ge" version="ABFM12.2"/>' format=pair
	fits RUNNING=ABFM13.0
	fit "it is not known how the drive's XYFM13.0 compares" RUNNING=XYFM13.0
	cabinet requires='<firmware compare="ge" version="13000"/>' guid="$LEXAR"
	fits PCI="1e4b 1202 0 0 1" RUNNING=SN13767
	fit "but the drive runs 12000" PCI="1e4b 1202 0 0 1" RUNNING=SN12000

	cabinet requires="<hardware>$GUID|${id^^}</hardware>"
	fit "this computer's are not known"
	mkdir -p sys/class/dmi/id
	echo Other > sys/class/dmi/id/sys_vendor
	fit "requires a computer with the hardware id $GUID|${id^^}, but this is no such"
	echo " 00QEMU " > sys/class/dmi/id/sys_vendor
	fits
	cabinet requires="<not_hardware>$id</not_hardware>"
	fit "requires a computer without the hardware id $id"

	cabinet requires='<id compare="ge" version="1.9">org.freedesktop.fwupd</id>' \
		more='<recommends><firmware compare="ge" version="5"/></recommends>'
	fits
	said "requires fwupd ge 1.9, which does not apply" "recommends a running revision ge 5, but"
}

test_cabinet_requirements_of_the_drive_itself()
{
	cp image firmware.bin
	cabinet requires="<client>id-requirement-glob</client><firmware depth=\"0\">$LEXAR|$GUID</firmware>"
	checks 0 a.cab && said "requires a drive with the GUID $LEXAR|$GUID"
	fits
	cabinet requires="<firmware depth=\"0\">$LEXAR</firmware>"
	fit "requires a drive with the GUID $LEXAR, but this is no such drive"
	cabinet requires="<firmware depth=\"0\" compare=\"ge\" version=\"1.5\">$GUID</firmware>"
	fits RUNNING=1.5
	fit "and a running revision ge 1.5, but the drive runs 1.0"
	cabinet requires='<firmware depth="0" compare="ge" version="1.5"/>'
	fit "requires a running revision ge 1.5, but the drive runs 1.0"
	cabinet requires='<client>id-requirement-glob|detach-action</client>'
	fit "cannot check that"
}

# age VERSION FORMAT RUNNING WORD
age()
{
	cabinet releases="<release version=\"$1\"/>" format="$2"
	fit "age $4" RUNNING="$3" AGE=1
}

test_cabinet_is_older_only_where_its_format_gives_an_order()
{
	cp image firmware.bin
	age 12.3 pair ECFM22.7 older
	age 12.3 plain ECFM22.7 older
	age 22.8 plain ECFM22.7 newer
	age 22.7 plain ECFM22.7 same
	age 16422 number SN16422 same
	age 3B2QGXA7 plain 5B2QGXA7 older
	age 1.10 pair 1.9 newer
	age 10.0 plain ECFM9.0 unknown
	age ABFM12.2 pair XYFM13.0 unknown
	age 0x10 hex 1B2Q unknown
	age "" plain 1.0 unknown
}

# The kernel leaves out the chassis's lock bit, and a BIOS release of ff.ff.
test_computer_ids_are_those_of_fwupd_where_the_kernel_shows_less()
{
	local dmi=sys/firmware/dmi id=sys/class/dmi/id

	mkdir -p $dmi/entries/{0,1,3}-0 $id
	printf '\0\x18\0\0\1\2%14s\xff\xff\xff\xffA\0B\0\0' "" > $dmi/entries/0-0/raw
	printf '\1\x08\1\0\1\2\0\0C\0D\0\0' > $dmi/entries/1-0/raw
	printf '\3\x09\2\0\1\x97\0\0\0E\0\0' > $dmi/entries/3-0/raw
	echo A > $id/bios_vendor && echo B > $id/bios_version
	echo C > $id/sys_vendor && echo D > $id/product_name
	echo 23 > $id/chassis_type
	mkdir $dmi/tables
	cat $dmi/entries/*/raw > $dmi/tables/DMI
	# With its checksum, and the table's length
	printf '_SM3_\x1d\x18\3\0\0\1\0\x36' > $dmi/tables/smbios_entry_point
	truncate -s 24 $dmi/tables/smbios_entry_point
	assert_eq "$(test-fit | sed -n 's/ computer$//p' | sort)" \
		"$(FWUPD_SYSFSFWDIR=$PWD/sys/firmware FWUPD_SYSFSDMIDIR=$PWD/$id \
		   CACHE_DIRECTORY=$PWD STATE_DIRECTORY=$PWD FWUPD_LOCKDIR=$PWD \
		   run_program fwupdtool hwids 2> /dev/null | sed -n 's/^{\(.*\)}.*/\1/p' | sort)"
	assert_eq "$(test-fit | grep -c computer)" 5
}

# unusable TEXT [KEY=VALUE...]: check refuses such a cabinet.
unusable()
{
	cp image firmware.bin
	cabinet "${@:2}"
	checks 3 a.cab
	said "$1"
}

add_case cabinet_needs_a_client unusable "<client>detach-action, but nvmefwctl cannot check" \
	requires='<client>detach-action</client>'
add_case cabinet_needs_a_parent unusable "cannot check that" \
	requires='<firmware depth="1" compare="ge" version="1"/>'
add_case cabinet_odd_comparison unusable "no known comparison" \
	requires='<firmware compare="about" version="1"/>'
add_case cabinet_bad_regex unusable "is no regular expression" \
	requires='<firmware compare="regex" version="("/>'
add_case cabinet_no_release unusable "has no release" releases=
add_case cabinet_no_image unusable 'names the image x\x0ay, which is not' \
	releases="$(release 1 'x&#10;y')"
add_case cabinet_bad_xml unusable "a.metainfo.xml has an error in line 5" requires='<a>'
add_case cabinet_many_requirements unusable "limit of 64 requirements" \
	more="$(printf '<requires><hardware>a</hardware></requires>%.0s' {1..65})"
add_case cabinet_long_pattern unusable "limit of 4096 bytes" \
	requires="<firmware compare=\"glob\" version=\"$(printf %04097d 0)\"/>"
add_case cabinet_deep_xml unusable "limit of 32 levels" more="$(printf '<a>%.0s' {1..32})"

test_cabinet_that_is_damaged_or_hostile()
{
	cp image firmware.bin
	cabinet more="<!--$(printf %1048576s '')-->"
	checks 3 a.cab && said "over the limit of 1048576 bytes of XML"

	echo "$GUID" > outside
	component a guid='&x;'
	sed -i "1a <!DOCTYPE component [<!ENTITY x SYSTEM \"file://$PWD/outside\">]>" a.metainfo.xml
	gcab -c a.cab firmware.bin a.metainfo.xml
	checks 3 a.cab && said "has a DTD"

	cabinet
	head -c -9 a.cab > short
	checks 3 short && said "damaged or cut short"
	LC_ALL=C sed 's/ab\x01d/abce/' a.cab > changed
	checks 3 changed && said "damaged or cut short"
	mkdir old
	cp image old/firmware.bin
	gcab -c a.cab firmware.bin old/firmware.bin a.metainfo.xml
	checks 3 a.cab && said "has two files called firmware.bin"
	gcab -c a.cab firmware.bin
	checks 3 a.cab && said "is a cabinet, not an image, and holds firmware.bin (4 bytes)"
}

test_cabinet_with_several_releases_and_components()
{
	printf 1111 > 1.bin && printf 2222 > 2.bin && printf 3333 > 3.bin
	component a format=pair releases="$(release 1.9 1.bin)$(release 1.10 2.bin)"
	component b guid="$LEXAR" releases="$(release 2.0 3.bin)"
	gcab -c a.cab b.metainfo.xml ./?.bin a.metainfo.xml
	fit 2.bin && assert_eq "$SAID" 2.bin
	fit 3.bin PCI="1e4b 1202 0 0 1" && assert_eq "$SAID" 3.bin
	fit 1.bin REVISION=FW1.9 && assert_eq "$SAID" 1.bin
	fit 1.bin MEMBER=1.bin && assert_eq "$SAID" 1.bin
	fit 1.bin SHA256="$(sha256sum < 1.bin | head -c 64)" && assert_eq "$SAID" 1.bin
	fit "has several images" REVISION=11.9
	fit "has no image 3.bin for this drive" MEMBER=3.bin

	# A step that is not yet allowed is never replaced by another.
	component a releases="$(release 1.5 1.bin)"
	component b releases="$(release 2.0 3.bin)" requires='<firmware compare="ge" version="1.5"/>'
	gcab -c a.cab ./?.bin ./?.metainfo.xml
	fit "requires a running revision ge 1.5" REVISION=2.0
	fit 1.bin && assert_eq "$SAID" 1.bin
	fit "has several images" RUNNING=1.5
}
