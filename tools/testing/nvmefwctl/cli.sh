# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# The command line, its documentation, and the files that are installed.

# misuse MESSAGE ARG...
misuse()
{
	ctl 2 "${@:2}"
	said "$1"
}

add_case usage_no_command misuse "Usage:"
add_case usage_unknown_command misuse "unknown command 'flash'" flash
add_case usage_unknown_option misuse "unknown option --jsno" status --jsno
add_case usage_unknown_letter misuse "unknown option -x" status -xy
add_case usage_foreign_option misuse "clear does not take --json" clear --json no-drive
add_case usage_missing_value misuse "--slot needs a value" update no-drive x --slot
add_case usage_missing_image misuse "usage: nvmefwctl update" update no-drive
add_case usage_inspect_one_file misuse "usage: nvmefwctl inspect" inspect a b
add_case usage_slot_8 misuse "a slot is 1 to 7, not '8'" update --slot 8 no-drive x
add_case usage_slot_0 misuse "a slot is 1 to 7, not '0'" activate no-drive 0
add_case usage_short_hash misuse "64 hex digits" update --sha256 abc no-drive x
add_case usage_wait misuse "a number of seconds, not '-1'" verify --state state --wait -1
add_case usage_candidate_and_policy misuse "usage: nvmefwctl list" list --candidate . --policy .
add_case usage_clear_needs_a_choice misuse "usage: nvmefwctl clear" clear --state state
add_case usage_all_and_a_device misuse "usage: nvmefwctl clear" clear --state state --all S1

test_unknown_devices_exit_4()
{
	local name

	for name in no-drive "" .. /dev/null /sys/class/mem/null "$IMAGE"; do
		ctl 4 status "$name"
		said "not an NVMe controller, namespace or serial number"
	done
	ctl 4 update /dev/disk/by-id/no-drive "$IMAGE"
	said "/dev/disk/by-id/no-drive: No such file or directory"
}

test_lost_output_is_a_failure()
{
	assert_fails nvmefwctl --help > /dev/full 2> err
	assert_file err "nvmefwctl: cannot write the output: No space left on device"
}

test_errors_have_a_priority_in_the_journal()
{
	local stream

	: > err
	stream=$(stat -c %d:%i err)
	JOURNAL_STREAM=$stream nvmefwctl flash 2> err || :
	assert_match "$(< err)" '^<3>unknown command'
	JOURNAL_STREAM=0:0 nvmefwctl flash 2> err || :
	assert_match "$(< err)" '^nvmefwctl: unknown command'
}

test_queue_is_emptied_even_by_a_run_that_fails()
{
	mkdir -p queue/no-drive policy
	ctl 0 apply --dry-run --policy policy --state state --queue queue
	assert_exists queue/no-drive
	ctl 0 apply --policy policy --state state --queue queue
	said "no policy in policy: nothing to do"
	assert_absent queue/no-drive
	assert_absent state

	mkdir queue/no-drive
	echo junk > policy/a.conf
	ctl 3 apply --policy policy --state state --queue queue
	assert_absent queue/no-drive
}

test_stray_files_leave_the_queue_and_are_kept()
{
	mkdir -p queue/full queue/no-drive policy
	echo one > queue/stray
	echo two > queue/full/file
	ctl 0 apply --policy policy --state state --queue queue
	said "warning: queue/stray is no queue entry"
	assert_eq "$(ls queue)" ""
	assert_file queue/.stray-*/stray one
	assert_file queue/.stray-*/full/file two
}

test_run_that_has_waited_reads_the_policy_again()
{
	local lock

	mkdir state
	printf '%s\n' "[a]" "model = no such model" "revision = 1" "image = $IMAGE" > a.conf
	exec {lock}> state/lock
	flock "$lock"
	nvmefwctl apply --policy a.conf --state state no-drive > out {lock}>&- &
	wait_for grep -qs "waiting for another nvmefwctl" out
	: > a.conf
	exec {lock}>&-
	wait $!
	assert grep -q "no policy in a.conf" out
}

test_each_command_has_its_own_help()
{
	local command synopsis example

	while read -r command synopsis; do
		ctl 0 "$command" --help
		said "Usage: nvmefwctl $command $synopsis"
		assert_eq "$(grep -oP '^  \K--[a-z0-9-]+' "$TMP/said" | sort)" \
			"$(grep -oE -e '--[a-z0-9-]+' <<< "$synopsis --help" | sort)"
		# Its options are parsed before --help is, and nothing runs.
		read -ra example <<< "${SAID##*Example: nvmefwctl }"
		assert_eq "${example[0]}" "$command"
		ctl 0 "${example[@]}" --help
	done < <(nvmefwctl --help | grep -E '^  [a-z]')
	assert_eq "${example[0]}" clear
}

# completes WORD...: print the completions of the last WORD.
completes()
{
	# shellcheck source=tools/nvmefwctl/data/nvmefwctl.bash
	. "$TOP/tools/nvmefwctl/data/nvmefwctl.bash"
	COMP_WORDS=(nvmefwctl "$@")
	COMP_CWORD=$#
	_nvmefwctl
	printf '%s\n' "${COMPREPLY[@]}" | sort | xargs
}

test_completion()
{
	assert_eq "$(completes a)" "activate apply attempts"
	assert_eq "$(completes update --s)" "--sha256 --slot"
	assert_eq "$(completes update --slot 2 --now nvme0 ima)" image
	assert_eq "$(completes inspect --json ima)" image
	assert_eq "$(completes activate nvme0 "")" "1 2 3 4 5 6 7"
	assert_eq "$(completes status /dev/nul)" /dev/null
}

test_manual_and_completion_have_all_that_help_has()
{
	local command rest option count=0

	groff -t -man -ww -rLL=200n -Tascii -P-cbou "$TOP/tools/nvmefwctl/nvmefwctl.8" > page 2> warnings
	assert_eq "$(< warnings)" ""
	while read -r command rest; do
		assert grep -q "nvmefwctl $command" page
		while read -r option; do
			assert grep -qE "^ +$option\b" page
			assert_eq "$(completes "$command" "$option")" "$option"
			count=$((count + 1))
		done < <(grep -oE -e '--[a-z0-9-]+' <<< "$rest")
	done < <(nvmefwctl --help | grep -E '^  [a-z]')
	assert test "$count" -ge 42
}

# Nettle 4 took the length out of the digest functions. Edit the host's headers to match.
test_compiles_against_nettle_4()
{
	local from

	from=$(pkg-config --variable=includedir nettle)
	cp -r "$from/nettle" .
	sed -i -z 's/\(nettle_hash_digest_func *([^,]*,\)[^,)]*length,/\1/' nettle/nettle-types.h
	assert_fails grep -qzP 'nettle_hash_digest_func *\([^)]*length' nettle/nettle-types.h
	printf '#define NETTLE_VERSION_%s\n' "MAJOR 4" "MINOR 0" > nettle/version.h
	assert submake -s -C "$TOP/tools/nvmefwctl" O="$PWD" CPPFLAGS="-I$PWD" CFLAGS=-Werror \
		"$PWD/obj/lib/digest.o"
}

test_staged_install_and_uninstall()
{
	export DESTDIR=$PWD/stage PREFIX=/opt/fw BUILD DKMS=1

	"$TOP/scripts/install" add
	assert_match "$(stage/opt/fw/bin/nvmefwctl --version)" '^nvmefwctl [0-9]'
	assert grep -q '^ExecStart=/opt/fw/bin/nvmefwctl apply' \
		stage/lib/systemd/system/nvme-fw-apply.service
	assert_eq "$(grep -l '^ProtectSystem=strict' stage/lib/systemd/system/*.service | xargs basename -a |
		     xargs)" "nvme-fw-apply.service nvme-fw-queue.service"
	assert grep -q '^ExecStart=/opt/fw/bin/nvmefwctl metrics' \
		stage/lib/systemd/system/nvme-fw-metrics.service
	assert_exists stage/lib/udev/rules.d/70-nvme-fw.rules
	assert_exists stage/usr/src/nvme-fw-*/drivers/nvme/fw

	echo '# mine' > stage/etc/nvme-fw.d/a.conf
	install -D /dev/null stage/var/lib/prometheus/node-exporter/nvme-fw.prom
	"$TOP/scripts/install" remove
	assert_eq "$(find stage ! -type d)" stage/etc/nvme-fw.d/a.conf
}
