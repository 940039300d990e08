#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# nvmefwctl's output for programs: each word of compliance in apply --json, list and metrics;
# and what inspect says of drives.
#
# kernels: 6.12
# drives: 4
# guest: tool
# needs: nvmefwctl jq promtool gcab bsdtar xmlwf pci-stub.ko

. "$(dirname "$0")/lib/ctl-drives.sh"
. "$(dirname "$0")/lib/ctl-cabinet.sh"
. "$(dirname "$0")/lib/ctl-json.sh"

test_due_then_staged_then_compliant()
{
	drives -- revision=2.0 -- revision=0.9 --
	policy 2.0 "from = 1.0"
	printf '%s\n' "[keep]" "model = *" "serial = EMU0003" "hold = yes" >> "$POLICY"
	shown due compliant unmanaged held
	json 0 true --dry-run
	reported 0 due '"changed":true' "would write $IMAGE to slot 2" \
		'"running_revision":"1.0","next_revision":null,"policy_revision":"2.0"'
	reported 1 compliant '"changed":false'
	reported 2 unmanaged "not in 'from'" '"policy_revision":null'
	reported 3 held '"hold":true'
	sent all ""

	json 0 true
	reported 0 staged '"changed":true' '"next_revision":"2.0"' '"action":"controller-reset"' \
		"\"controllers\":[\"${EMU_CTRL[0]}\"]" \
		"{\"nsid\":1,\"wwid\":\"$(< "/sys/block/${EMU_NS[0]}/wwid")\",\"bytes\":67108864,\"block_size\":512}"
	json 0 false
	reported 0 staged
	shown staged
	said "nvme_fw_drive_pending_reset{serial=\"EMU0000\",$MODEL,reset=\"controller\"} 1" \
		"nvme_fw_drive_attempts{serial=\"EMU0000\",$MODEL} 1" \
		'running_revision="1.0",next_revision="2.0",policy_revision="2.0"} 1'

	SAID=$(setpriv --reuid 65534 --regid 65534 --clear-groups nvmefwctl list EMU0000)
	assert_eq "$(tr -s " " <<< "$SAID")" "CONTROLLERS SERIAL RUNNING NEXT POLICY RESET COMPLIANCE MODEL
${EMU_CTRL[0]} EMU0000 1.0 2.0 2.0 controller staged nvme-fw emulated drive"

	policy 1.0 "serial = EMU0000"
	shown due unmanaged
	json 0 true
	reported 0 compliant "the activation is withdrawn" '"next_revision":null'
}

test_run_under_way_is_busy_and_a_killed_one_has_failed()
{
	drives -- slot2=0.9 slot3=0.8
	policy 2.0 "activate = now"
	emu fault 0 download hold
	nvmefwctl apply &> /dev/null &
	wait_for emu_holding 0
	shown busy due
	not_said "nvme_fw_halt{"
	json 0 true --dry-run
	reported 0 busy '"changed":false'

	kill -KILL $!
	emu release 0
	assert_fails wait $!
	shown failed held
	said "nvme_fw_halt{"

	# Another run, for another drive, does not make that attempt its own.
	policy 3.0 "serial = EMU0001"
	emu fault 1 download hold
	nvmefwctl apply &> /dev/null &
	wait_for emu_holding 1
	shown unmanaged busy
	said "nvme_fw_halt{"
	emu release 1
	wait $!
}

test_failures_that_count_no_attempt_still_show()
{
	drives -n 2
	policy 2.0
	json 0 true EMU0000
	policy 1.0 "serial = EMU0000"
	step 2.0 "serial = EMU0001"
	emu fault 0 commit fail=0x6 dnr
	emu fault 1 download fail=0x6 dnr
	SAID=$(setpriv --bounding-set -sys_admin nvmefwctl apply EMU0001 2>&1) || said "(denied)"
	json 1 false EMU0000
	shown failed failed
	said "nvme_fw_drive_attempts{serial=\"EMU0001\",$MODEL} 0"

	emu unfault all
	json 0 true
	ctl 0 activate EMU0000 2
	shown due staged
}

test_sanitize_reset_and_update_by_hand_are_busy()
{
	drives sanitize_ms=manual -- revision=2.0 -- revision=2.0
	policy 2.0
	emu sanitize 0 start
	assert_write "${EMU_SYS[0]}/fw/refresh" 1
	emu fault 1 identify cns=1 hold
	defer emu release all
	echo 1 > "${EMU_SYS[1]}/reset_controller" &
	emu fault 2 commit hold
	echo "3 $IMAGE" > "${EMU_SYS[2]}/fw/store" &
	wait_for emu_holding 1
	wait_for emu_holding 2

	shown busy busy busy
	said "nvme_fw_drive_sanitize_state{serial=\"EMU0000\",$MODEL,state=\"in-progress\"} 1"
	json 5 false
	reported 0 busy sanitize
	reported 1 busy "its controller is"
	reported 2 busy "being updated"
	emu release all
	wait
}

# apply asks the drive about a cabinet, which shows that a command would be counted.
test_list_and_metrics_send_no_command()
{
	drives
	assert cd "$TMP"
	cp "$IMAGE" firmware.bin
	GUID=fcb2b856-763c-5f5f-9419-f1d48ebbc0ad cabinet format=plain
	section "image = $TMP/a.cab"
	shown due
	emu clear 0
	shown due
	assert_emu 0 count 0 admin
	json 0 true --dry-run
	assert_emu 1 count 0 admin
}

test_odd_names_twins_and_ports()
{
	local twin=('serial=a\x22b\x5cc\x0a}\xff' 'model={{ x }}\x22\x09\xc3\xbc' 'revision=\x22\x0a\xe0')
	local labels='serial="a\"b\\x5cc\\x0a}\\xff",model="{{ x }}\"\\x09\\xc3\\xbc"'

	drives "${twin[@]}" -- "${twin[@]}" -- -- subsystem=2
	policy 2.0
	ctl 0 metrics
	said "{$labels,controller=\"${EMU_CTRL[0]}\",compliance=" "{$labels,controller=\"${EMU_CTRL[1]}\"} 0" \
		'running_revision="\"\\x0a\\xe0"'
	assert promtool check metrics < "$TMP/said"
	assert_eq "$(grep -v '^#' "$TMP/said" | sort | uniq -d)" "" "series that come twice"
	# With QEMU's own, there are four drives.
	assert_eq "$(grep -c '^nvme_fw_drive_' "$TMP/said")" 20
	assert_eq "$(nvmefwctl list | wc -l)" 5

	json 0 true
	# Programs rely on these, so a later release may only add to them.
	assert_eq "$(jq -r '[keys, (.drives[0] | keys)][] | join(" ")' "$TMP/json")" \
		"changed drives dry_run errors halts missing other_drivers recall version warnings
bad changed compliance controllers critical_warning finish gate hold live model namespaces \
next_revision pending_reset policy_revision reason running_revision sanitize_state serial steps"
	assert_eq "$(jq -r '.drives | sort_by(.serial)[:2][] |
			    "\(.serial) \(.controllers | length) \(.namespaces | length)"' "$TMP/json")" \
		$'EMU0002 2 1\na"b\\x5cc\\x0a}\\xff 1 1'
}

test_drive_under_another_driver_is_listed_once()
{
	local drive

	needs_option PCI_STUB
	drives -n 2
	policy 3.0
	json 0 true
	# This leaves the first with a record that is staged, and one that has failed.
	policy 2.0
	emu fault 0 commit every fail=0x6 dnr
	json 1 true
	modprobe pci-stub
	for drive in 0 1; do
		emu_unbind "$drive"
		echo pci-stub > "/sys/bus/pci/devices/${EMU_PCI[drive]}/driver_override"
		echo "${EMU_PCI[drive]}" > /sys/bus/pci/drivers_probe
	done
	ctl 0 list
	assert_eq "$(grep -o '^pci-stub *EMU000.' "$TMP/said" | tr -s ' ' | sort | xargs)" \
		"pci-stub EMU0000 pci-stub EMU0001"
	ctl 0 list --json
	assert_eq "$(grep -o '"driver":"pci-stub"' "$TMP/said" | wc -l)" 2
}

# Of three drives of one model, the cabinet is for the one that meets its requirement.
test_inspect_names_the_drives_that_fit_and_its_section_updates_them()
{
	local model='model=SSD [1TB], \x22x\x22 *'

	drives revision=SN13767 "$model" -- subsystem=0 -- revision=SN900 "$model" -- vendor=0x1e4b
	assert cd "$TMP"
	small_image firmware.bin SN16422
	GUID=fcb2b856-763c-5f5f-9419-f1d48ebbc0ad cabinet releases='<release version="16422"/>' \
		requires='<firmware compare="glob" version="SN1*"/>'
	ctl 0 inspect a.cab
	said $'serial EMU0000, running SN13767\n    fits:    yes, a 16422' \
		$'running SN900\n    fits:    no; the cabinet cannot be used: a 16422 requires' \
		$'serial EMU0003, running 1.0\n    fits:    no; the cabinet is not for this drive' \
		$'\nserial = EMU0000\n' $'\nrevision = SN16422\n'
	not_said "not known"
	assert_eq "$(grep -c 'drive: .*EMU0000' "$TMP/said")" 1
	sent all ""
	echo "${SAID#*$'\n\n'}" > "$POLICY"
	ctl 0 check
	json 0 true
	reported 0 staged
	reported 2 unmanaged

	SAID=$(setpriv --reuid 65534 --regid 65534 --clear-groups nvmefwctl inspect --json a.cab)
	said '"fits":null,"likely":true' '"fits":null,"likely":false' "run this as root" \
		"serial = EMU0000" "revision = SN16422"
	not_said '"fits":true'
	not_said '"fits":false'
}

run_tests
