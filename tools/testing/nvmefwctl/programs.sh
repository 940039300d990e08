# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Output for programs, as far as it needs no drive: apply --json, the metrics and the alerts.

promtool()
{
	run_program promtool "$@"
}

absent_model_policy()
{
	printf '%s\n' "[a]" "model = no such model" "revision = $1" "image = $IMAGE" > a.conf
}

# record SERIAL RESULT HALT [MEMBERS]: of a drive that no host has.
record()
{
	printf '{ "model": "no such model", "serial": "%s", "nqn": "n%s", "domain": 0,' "$1" "$RANDOM"
	printf '"revision": "2.0", "sha256": "%s", "attempts": 1, "result": "%s", "halt": %s %s }' \
		"$HASH" "$2" "$3" "${4:+, $4}"
}

records()
{
	local IFS=,

	mkdir -p state
	echo "{ \"version\": 1, \"records\": [ $* ] }" > state/state.json
}

# json STATUS ARG...: apply prints exactly one object, which is left in the file "out".
json()
{
	local status=0

	nvmefwctl apply "${@:2}" > out 2> err || status=$?
	assert_eq "$status" "$1" "the exit status, after $(< err)"
	is_one_object
}

is_one_object()
{
	assert iconv -f UTF-8 -t UTF-32 -o /dev/null out
	assert_eq "$(jq -sc 'map([.version, .changed, (.drives | type)])' out)" '[[1,false,"array"]]'
}

# fails_in_json STATUS ERROR ARG...
fails_in_json()
{
	absent_model_policy 2.0
	echo junk > bad.conf
	mkdir damaged
	echo '{' > damaged/state.json
	json "$1" --policy a.conf --state state "${@:3}"
	assert_match "$(jq -r '.errors[0]' out)" "$2"
}

add_case json_after_a_wrong_option fails_in_json 2 "unknown option --dry-rum" --dry-rum --json
add_case json_with_a_queue_and_a_device fails_in_json 2 ^usage: --json --queue q no-drive
add_case json_with_a_bad_policy fails_in_json 3 bad.conf:1 --json --policy bad.conf no-drive
add_case json_with_a_damaged_state fails_in_json 3 "not valid JSON" --json --state damaged no-drive
add_case json_with_a_bad_queue fails_in_json 3 "cannot read a.conf" --json --queue a.conf
add_case json_with_no_such_drive fails_in_json 4 "^no-drive: not an NVMe" --json no-drive

test_json_with_no_policy_makes_no_state()
{
	mkdir policy
	json 0 --json --policy policy --state state
	assert grep -q "nothing to do" err
	assert_absent state
}

test_json_is_utf8_whatever_a_name_has()
{
	# Too long a form, half of a pair, and beyond Unicode
	json 3 --json --state state --policy $'ü\xff\xe0\x80\x80\xed\xa0\x80\xf4\x90\x80\x80"\n'
	assert_match "$(jq -r '.errors[0]' out)" '^ü\\xff\\xe0\\x80\\x80\\xed\\xa0\\x80\\xf4\\x90\\x80\\x80"\\x0a'
}

test_json_of_a_run_that_is_stopped_while_it_waits()
{
	local lock status=0

	mkdir state
	absent_model_policy 2.0
	exec {lock}> state/lock
	flock "$lock"
	nvmefwctl apply --json --policy a.conf --state state no-drive > out 2> err {lock}>&- &
	wait_for grep -qs "waiting for another nvmefwctl" err
	kill $!
	wait $! || status=$?
	assert_eq "$status" 130
	is_one_object
}

troubles()
{
	json 4 --json --dry-run --policy a.conf --state state no-drive
	assert_eq "$(jq -r '[.missing, .halts | map("\(.serial):\(.wanted)") | join(",")] | join(" ")' out)" "$1"
}

test_json_tells_of_drives_that_are_gone()
{
	records "$(record staged reset-required false)" "$(record lost lost true)" \
		"$(record ran reset-required false '"ran": true')" "$(record well activated false)"
	absent_model_policy 2.0
	troubles "staged:true,lost:true lost:true"
	# The same image under another name is no recall.
	absent_model_policy 1.0
	troubles "staged:true,lost:true lost:true"
	printf 'ef\1h' > "$IMAGE"
	troubles "staged:false,lost:false lost:false"

	printf '%s\n' "[b]" "model = another" "revision = 2.0" "image = $IMAGE" \
		"[c]" "model = no such*" "revision = 2.0" "image = $IMAGE" "priority = -1" >> a.conf
	troubles "staged:false,lost:false lost:false"
}

# The Ansible role sets such a halt when the drive is not well after its reboot.
test_halt_of_a_staged_drive_says_so()
{
	records "$(record S1 reset-required true)"
	absent_model_policy 2.0
	troubles "S1:true S1:true"
	assert_match "$(jq -r '.halts[0].reason' out)" "^2.0 is held back: drive S1 was staged with it, and"
}

test_wrong_image_is_a_halt_until_it_is_mended()
{
	records "$(record S1 wrong-revision false)"
	absent_model_policy 2.0
	troubles "S1:true S1:true"
	printf 'ef\1h' > "$IMAGE"
	troubles "S1:true "
}

test_wrong_image_among_several_in_a_cabinet_is_a_halt()
{
	printf 'ef\1h' > other.bin
	component a "releases=$(release 2.0 image)"
	component b "releases=$(release 2.0 other.bin)" guid=00000000-0000-4000-8000-000000000001
	gcab -c a.cab image other.bin {a,b}.metainfo.xml
	records "$(record S1 wrong-revision false)"
	IMAGE=$PWD/a.cab absent_model_policy 2.0
	troubles "S1:true S1:true"
}

test_json_outlasts_a_reader_of_its_messages()
{
	local gone

	mkdir policy
	exec {gone}> >(:)
	wait $!
	env --default-signal=PIPE nvmefwctl apply --json --policy policy --state state > out 2>&"$gone"
	is_one_object
}

# metrics ARG...: they are clean, and left in the file "out".
metrics()
{
	nvmefwctl metrics --policy a.conf --state state "$@" > out 2> err || fail "$(< err)"
	assert promtool check metrics < out
}

test_metrics_escape_and_never_repeat_what_the_records_hold()
{
	local serial='a\"b\\c\n}'$'\xed\xa0\x80'

	absent_model_policy 2.0
	records "$(record "$serial" lost true)" "$(record "$serial" lost true)"
	metrics
	assert_eq "$(grep ^nvme_fw_halt out)" \
		'nvme_fw_halt{serial="a\"b\\c\\x0a}\\xed\\xa0\\x80",model="no such model",revision="2.0"} 1'
	assert_eq "$(grep -c '^nvme_fw_drive_missing{.*,was="failed"} 1$' out)" 1
}

test_metrics_tell_of_a_bad_policy_and_state()
{
	absent_model_policy 2.0
	metrics
	assert_eq "$(grep -E '^nvme_fw_(policy|state)' out | xargs)" \
		"nvme_fw_policy_errors 0 nvme_fw_state_readable 1"
	assert_absent state
	echo "slot = 9" >> a.conf
	records "{}"
	metrics
	assert_eq "$(grep -E '^nvme_fw_(policy|state)' out | xargs)" \
		"nvme_fw_policy_errors 1 nvme_fw_state_readable 0"
}

test_metrics_file_is_replaced_whole()
{
	local old

	absent_model_policy 2.0
	mkdir dir
	echo old > dir/a.prom
	exec {old}< dir/a.prom
	umask 077
	metrics --output dir/a.prom
	assert_eq "$(< out)" ""
	assert_eq "$(cat <&"$old")" old "what a reader had open"
	assert_eq "$(stat -c '%n %a' dir/*)" "dir/a.prom 644"
	assert grep -q '^nvme_fw_metrics_timestamp_seconds [1-9]' dir/a.prom

	echo old > dir/a.prom
	assert_match "$(trap '' XFSZ && ulimit -f 0 && nvmefwctl metrics --output dir/a.prom 2>&1 ||
			echo "status $?")" $'cannot write dir/a.prom: File too large\nstatus 1$'
	assert_eq "$(cat dir/*)" old
}

test_metrics_replace_nothing_but_a_file()
{
	mkfifo pipe
	ln -s "$IMAGE" link
	ctl 1 metrics --output pipe && said "cannot write pipe: Not a regular file"
	ctl 1 metrics --output link && said "cannot write link: Not a regular file"
	ctl 1 metrics --output absent/a.prom && said "absent/a.prom: No such file or directory"
	assert test -p pipe -a -L link
}

test_alert_rules()
{
	local rules=$TOP/tools/nvmefwctl/data/alerts.yml name count=0

	promtool test rules "$HERE"/alerts*.yml &> out || fail "$(< out)"
	assert_eq "$(grep -ohP '^ *alertname: \K\w+' "$HERE"/alerts*.yml | sort -u)" \
		"$(grep -oP 'alert: \K\w+' "$rules" | sort)" "the alerts that a test sees fire"
	# Those tests make up their series, so see that the tool has them.
	absent_model_policy 2.0
	metrics
	while read -r name; do
		assert grep -q "^# TYPE $name " out
		count=$((count + 1))
	done < <(grep -oE 'nvme_fw_\w+' "$rules")
	assert test "$count" -gt 7
}
