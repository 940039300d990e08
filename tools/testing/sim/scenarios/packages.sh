#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Cabinets and other wrappers.

. "$(dirname "$0")/../../selftests/nvme-fw/lib/ctl-drives.sh"
. "$(dirname "$0")/../../selftests/nvme-fw/lib/ctl-cabinet.sh"

# NVME\VEN_1234&DEV_4E46
GUID=fcb2b856-763c-5f5f-9419-f1d48ebbc0ad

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

test_repeated_update_says_that_the_drive_runs_it()
{
	enter
	drives revision=SN13767
	release_of 16422 SN16422 format=number
	ctl 0 update --now EMU0000 a.cab && not_said already
	ctl 0 update --dry-run EMU0000 a.cab && said "the drive already runs SN16422"
	ctl 0 update EMU0000 firmware.bin && said "the drive already runs SN16422"
}

test_later_step_has_its_hash_though_it_requires_the_one_before()
{
	local hash

	enter
	drives
	release_of 3.0 3.0 requires='<firmware compare="ge" version="2.0"/>'
	hash=$(sha256sum < firmware.bin)
	section "image = $IMAGE" "from = 1.0"
	printf '%s\n' "[next]" "model = *" "revision = 3.0" "image = $PWD/a.cab" "from = 2.0" \
		"activate = reset" >> "$POLICY"
	ctl 0 apply --dry-run --json
	said '"steps":[{"revision":"2.0","sha256":"' \
		'"next-reset"},{"revision":"3.0","sha256":"'"${hash%% *}"'","activate":"reset"}]'
}

test_unmet_recommendation_is_a_gate()
{
	local list

	enter
	drives -- revision=1.5
	section "image = a.cab"
	for list in suggests recommends; do
		release_of 2.0 2.0 more="<$list><firmware compare=\"ge\" version=\"1.5\"/></$list>"
		ctl 1 apply --json
		said "(EMU0000): left at 1.0: a 2.0 $list a running revision ge 1.5, but the drive" \
			"put 'ignore = recommends' in $POLICY:1" '"gate":"recommends"'
	done
	sent 0 ""
	assert_emu_state 1 next=2
	ctl 0 attempts && not_said EMU0000
	ctl 0 list EMU0000 && said " held "
	ctl 0 metrics && said 'gate="recommends"} 1'
	echo "ignore = recommends" >> "$POLICY"
	ctl 0 apply && said "recommends a running revision" "2.0 is staged"
	assert_emu_state 0 next=2
}

# spelling STATUS REVISION [LINE...]: try a policy for a.cab with that revision.
spelling()
{
	printf '%s\n' "[a]" "model = nvme-fw emulated*" "revision = $2" "image = a.cab" "${@:3}" \
		> "$POLICY"
	ctl "$1" apply --dry-run EMU0000
}

test_cabinets_version_is_not_taken_for_the_revision()
{
	# NVME\VEN_1E4B&DEV_4E46
	local maxio=5509a98e-b6a2-5f4a-9b84-cbed15006bca

	enter
	drives revision=SN13767
	release_of 16422 SN16422
	spelling 3 16422
	ctl 3 apply && said "16422 is the cabinet's version" "put 'revision = SN16422'"
	ctl 0 list EMU0000 && said " failed "
	sent 0 ""
	spelling 0 SN16422
	spelling 0 16422 "from = SN13767"

	# An encrypted image shows nothing, so it takes another drive, or a vendor known for this.
	release_of 16422 secret
	spelling 0 16422
	drives revision=SN13767 -- revision=SN16422
	spelling 3 16422 && said "put 'revision = SN16422'"
	drives revision=SN13767 vendor=0x1e4b
	release_of 16422 secret guid=$maxio
	spelling 3 16422 && said "put 'revision = SN16422'"

	release_of 16422 16422 guid=$maxio
	ctl 0 apply
	assert_emu_state 0 slot2=16422 next=2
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
