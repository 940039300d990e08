#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# nvmefwctl with cabinets and other wrappers. fwupd is the judge of what fits a drive.
# The tool's libraries for them come along with these programs.
#
# kernels: 6.12
# drives: 3
# guest: tool
# needs: nvmefwctl fwupdtool gcab bsdtar xmlwf script
# smbios: type=0,vendor=\tTab,version=0 1.2\r,release=255.255
# smbios: type=1,manufacturer=  00Odd & Co ,family=000,product=Caf\xc3\xa9 \xf0\x9f\x92\xbe,sku=0CA9
# smbios: type=2,manufacturer=   ,product=0X\nY

. "$(dirname "$0")/lib/ctl-drives.sh"
. "$(dirname "$0")/lib/ctl-cabinet.sh"

# NVME\VEN_1234&DEV_4E46
GUID=fcb2b856-763c-5f5f-9419-f1d48ebbc0ad
ANY_GUID='[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}'

# A guest has none of fwupd's data files. The host's suite compares these quirks with them.
mkdir -p /usr/share/fwupd/quirks.d /etc/fwupd /var/{lib,cache}/fwupd /run/lock
printf '%s\n' '[NVME\VEN_1E4B]' 'Flags = ensure-semver' 'NvmeSerialSuffixChars = 5' \
	'[NVME\VEN_1987]' 'NvmeSerialSuffixChars = 6' > /usr/share/fwupd/quirks.d/nvme.quirk

hardware_ids()
{
	[[ -s $TMP/hwids ]] || fwupdtool hwids 2> /dev/null | grep -oE "$ANY_GUID" > "$TMP/hwids"
	cat "$TMP/hwids"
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

# The guest's SMBIOS texts are in the head of this file.
test_computer_ids_are_those_of_fwupd()
{
	local id ids requires=''

	needs_option DMI
	enter
	drives
	assert_file /sys/class/dmi/id/product_sku 0CA9
	ids=$(hardware_ids)
	assert_eq "$(wc -l <<< "$ids")" 18
	for id in $ids; do
		requires+="<hardware>$id</hardware>"
	done
	cabinet requires="$requires"
	ctl 0 update --dry-run EMU0000 a.cab
	cabinet requires="<not_hardware>${ids%%$'\n'*}</not_hardware>"
	ctl 1 update EMU0000 a.cab && said "requires a computer without the hardware id"
	sent 0 ""
}

# fwupd judges all components of one cabinet in a run, but leaves the vendor to an installation.
test_fwupd_agrees_on_what_fits()
{
	local fwupd='<id compare="ge" version="1.9.10">org.freedesktop.fwupd</id>'
	local globs='<client>id-requirement-glob</client>' other=${GUID/f/e}
	local row rows name want ids verdicts edit files=(0.metainfo.xml)

	needs_option DMI
	enter
	# fwupd keeps the blanks after a shorter one.
	drives revision=1.900000
	ids=$(hardware_ids)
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
		"self 0 requires=<firmware depth=\"0\">$other|$GUID</firmware>"
		"sibling 1 requires=<firmware depth=\"0\">$other</firmware>"
		"branch 0 requires=$globs<firmware compare=\"ge\" version=\"1.*=1.5|2.0\"/>"
		"trunk 1 requires=$globs<firmware compare=\"ge\" version=\"0.*=0.5|2.0\"/>"
	)
	generic_component 0
	for row in "${rows[@]}"; do
		read -r name want row <<< "$row"
		small_image "$name.bin" "$name"
		component "$name" "${row/#requires=/requires=$fwupd}" \
			releases="$(release 2.0 "$name.bin")"
		files+=("$name.bin" "$name.metainfo.xml")
	done
	row=0
	for edit in "${LAX_XML[@]}"; do
		sed -i "$edit" "${rows[row++]%% *}.metainfo.xml"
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

# answer STATUS TEXT [COMMAND...]: run update at a terminal, and after COMMAND type TEXT.
answer()
{
	local status=0

	rm -f screen
	# shellcheck disable=SC2094 # the answer waits for the question
	{ wait_for grep -qs 'y/N' screen && "${@:3}" && echo "$2"; } |
		SHELL=/bin/sh script -qec "exec nvmefwctl update EMU0000 a.cab" /dev/null \
		> screen || status=$?
	SAID=$(< screen)
	assert_eq "$status" "$1" "$SAID"
}

test_update_asks_before_an_older_cabinet_only_at_a_terminal()
{
	local older="the cabinet's version 12.3 is older than ECFM22.7"

	enter
	mkdir -p /dev/pts
	mount -t devpts pts /dev/pts
	defer umount /dev/pts
	drives revision=ECFM22.7 slot2=ECFM22.6
	release_of 12.3 ECFM12.3 format=pair
	ctl 0 update --dry-run --json EMU0000 a.cab
	said "$older" '"version":"12.3","order":"older"'
	answer 130 "" && said "$older" canceled
	sent 0 ""
	answer 5 y assert_write "${EMU_SYS[0]}/fw/activate" 2 && said "has changed meanwhile"
	sent 0 commit
	answer 0 y && said "slot 3 (ECFM12.3) is selected"
	ctl 0 update --slot 2 EMU0000 a.cab && said "$older" && not_said y/N
	assert_emu_state 0 slot2=ECFM12.3

	release_of 22.8 ECFM22.8 format=pair
	SAID=$(SHELL=/bin/sh script -qec "nvmefwctl update EMU0000 a.cab" /dev/null < /dev/null)
	said "(ECFM22.8) is selected" && not_said warning
	release_of 22.7 ECFM22.7 format=pair
	SAID=$(SHELL=/bin/sh script -qec "nvmefwctl update EMU0000 a.cab" /dev/null < /dev/null)
	said "already runs ECFM22.7" && not_said y/N
	release_of 22.8 ECFM22.8 more='<recommends><firmware compare="eq" version="1"/></recommends>'
	answer 130 n && said "recommends a running revision eq 1, but"
}

run_tests
