#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# nvmefwctl with cabinets and other wrappers. fwupd is the judge of what fits a drive.
# The tool's libraries for them come along with these programs.
#
# kernels: 6.12
# drives: 3
# guest: tool
# needs: nvmefwctl fwupdtool gcab bsdtar xmlwf

. "$(dirname "$0")/lib/ctl-drives.sh"
. "$(dirname "$0")/lib/ctl-cabinet.sh"

# NVME\VEN_1234&DEV_4E46
GUID=fcb2b856-763c-5f5f-9419-f1d48ebbc0ad
ANY_GUID='[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}'

# A guest has none of fwupd's data files. The host's suite compares these quirks with them.
mkdir -p /usr/share/fwupd/quirks.d /etc/fwupd /var/{lib,cache}/fwupd /run/lock
printf '%s\n' '[NVME\VEN_1E4B]' 'Flags = ensure-semver' 'NvmeSerialSuffixChars = 5' \
	'[NVME\VEN_1987]' 'NvmeSerialSuffixChars = 6' > /usr/share/fwupd/quirks.d/nvme.quirk

enter()
{
	assert cd "$TMP"
	cp "$IMAGE" firmware.bin
}

test_guids_are_those_of_fwupd()
{
	local ours theirs

	drives -- vendor=0x1e4b 'model=Lexar SSD_(NM620), 1TB)' serial=NM12_P110W -- \
		vendor=0x1987 serial=AB-cd_ef
	ctl 0 status --guids
	said "guid:      $GUID NVME\\VEN_1234&DEV_4E46" "SNSUFFIX_P110W&NAME_Lexar-SSD-NM620-1TB"
	ours=$(grep '^  guid:' <<< "$SAID" | grep -oE "$ANY_GUID" | sort)
	theirs=$(fwupdtool --plugins nvme get-devices --json 2> /dev/null | grep -oE "$ANY_GUID" | sort)
	assert_eq "$ours" "$theirs"

	ctl 0 status --guids --json EMU0000
	said '"guids":[{"guid":"'$GUID'","source":"NVME\\VEN_1234&DEV_4E46"}'
	emu fault 0 identify fail=0x6 dnr
	ctl 1 status --guids --json EMU0000
	said '"guids":null' "its GUIDs are not known"
}

# fwupd judges all components of one cabinet in a run, but leaves the vendor to an installation.
test_fwupd_agrees_on_what_fits()
{
	local fwupd='<id compare="ge" version="1.9.10">org.freedesktop.fwupd</id>'
	local row rows name want ids verdicts files=()

	needs_option DMI
	enter
	# fwupd keeps the blanks after a shorter one.
	drives revision=1.900000
	ids=$(fwupdtool hwids 2> /dev/null | grep -oE "$ANY_GUID")
	rows=(
		"pci 0 guid=$GUID"
		"model 0 guid=16cc0597-0d29-5273-a4ff-713d722ce579"
		"other 1 guid=46747216-1860-5f30-9c41-b5fa00321502"
		'bytes 0 requires=<firmware compare="ge" version="1.1000000"/>'
		'early 1 requires=<firmware compare="lt" version="1.900000"/>'
		'regex 0 requires=<firmware compare="regex" version="^\d\.90+$"/>'
		'glob 1 requires=<firmware compare="glob" version="[12].*"/>'
		"host 0 requires=<hardware>${ids%%$'\n'*}</hardware>"
		"alien 1 requires=<hardware>$GUID</hardware>"
	)
	for row in "${rows[@]}"; do
		read -r name want row <<< "$row"
		small_image "$name.bin" "$name"
		component "$name" "${row/#requires=/requires=$fwupd}" \
			releases="$(release 2.0 "$name.bin")"
		files+=("$name.bin" "$name.metainfo.xml")
	done
	gcab -cz all.cab "${files[@]}"
	verdicts=$(fwupdtool --plugins nvme get-details all.cab 2> /dev/null |
		   awk '/Update Error:/ { bad = 1 }
			match($0, /[a-z]+ Update:/) {
				printf "<%s %d>", substr($0, RSTART, RLENGTH - 8), bad; bad = 0
			}')
	for row in "${rows[@]}"; do
		read -r name want row <<< "$row"
		assert_match "$verdicts" "<$name $want>" "fwupd's verdict"
		ctl "$want" update --dry-run --member "$name.bin" EMU0000 all.cab
	done
}

test_update_takes_a_cabinet_only_for_its_drive()
{
	enter
	drives whole_pieces=1 fwug=2 -- vendor=0x1987 model=Other
	emu_image firmware.bin 2.0 4099
	cabinet flags=force-align,commit-ca3
	ctl 1 update EMU0001 a.cab
	said "a.cab is not for this drive (Other), but for a 2.0 (file firmware.bin, GUID $GUID)"
	sent 1 ""

	ctl 0 update EMU0000 a.cab
	said "no signature was checked" "has commit-ca3" "slot 2 (2.0) is selected"
	assert_emu_state 0 running=1.0 next=2
	head -c 4093 /dev/zero | tr '\0' '\377' >> firmware.bin
	assert_emu_image 0 slot2 firmware.bin
	assert_file "${EMU_SYS[0]}/fw/pad_image" 0
}

test_apply_gives_each_drive_its_own_image()
{
	enter
	drives -- vendor=0x1987 -- revision=0.5
	small_image b.bin "2.0 needs=controller"
	component a requires='<firmware compare="ge" version="1.0"/>'
	# NVME\VEN_1987&DEV_4E46
	component b guid=d8150ddf-3fdb-547a-ba2d-70b9d03952b9 releases="$(release 20 b.bin)"
	gcab -c /lib/firmware/ssd.cab firmware.bin b.bin {a,b}.metainfo.xml
	section "image = ssd.cab"
	ctl 3 apply
	said "(EMU0002): not flashed" "requires a running revision ge 1.0, but the drive runs 0.5" \
		"no signature was checked" "will write b.bin from /lib/firmware/ssd.cab"
	assert_emu_image 0 slot2 firmware.bin
	assert_emu_image 1 slot2 b.bin
	sent 2 ""
}

test_update_takes_a_member_and_sends_no_wrapper_unasked()
{
	enter
	drives
	bsdtar -cf a.exe --format zip firmware.bin
	ctl 1 update EMU0000 a.exe && said "is a zip file" "firmware.bin (16384 bytes)"
	sent 0 ""
	ctl 0 update --member firmware.bin EMU0000 a.exe
	assert_emu_image 0 slot2 firmware.bin
	printf 'PK\3\4abcd' > like-zip
	ctl 1 update --raw EMU0000 like-zip
	said "the drive rejected the image" encrypted wrapper
}

run_tests
