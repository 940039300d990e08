#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The guest's half of "make bench". Documentation/reference/performance.md has the method.
#
# kernels: stock
# drives: 24
# timeout: 1800
# needs: fio nvmefwctl

# shellcheck source=tools/testing/selftests/nvme-fw/lib/fw.sh
. "$(dirname "$0")/lib/fw.sh"
# shellcheck source=tools/testing/selftests/nvme-fw/lib/fabrics.sh
. "$(dirname "$0")/lib/fabrics.sh"
# shellcheck source=tools/testing/bench/measure.sh
. "$(dirname "$0")/lib/measure.sh"

TRACING=/sys/kernel/tracing
COMMAND_EVENT=$TRACING/events/nvme/nvme_setup_cmd
MIB=1048576

mount -t tracefs tracing "$TRACING"
echo 0000:00:03.0 > /sys/bus/pci/drivers/nvme/unbind
emu_image /tmp/piece 2.0 "$PIECE"
emu_image /tmp/1 2.0 "$MIB"
emu_image /tmp/8 2.0 $((8 * MIB))
emu_image /tmp/80 2.0 $((80 * MIB))

cp /tmp/8 /lib/firmware/8

cli_store()
{
	nvme fw-download "$DEV" -f /tmp/8 "$@" && nvme fw-commit "$DEV" -s 2 -a 0
}

sysfs_8()	{ REPLY=$(bench-io write "$FW/store" "2 /tmp/8"); }
sysfs_named()	{ REPLY=$(bench-io write "$FW/store" "2 8"); }
sysfs_80()	{ REPLY=$(bench-io write "$FW/store" "2 /tmp/80"); }
ioctl_whole()	{ REPLY=$(bench-io flash "$DEV" /tmp/8 "$PIECE" $((8 * MIB))); }
ioctl_stream()	{ REPLY=$(bench-io flash "$DEV" /tmp/8 "$PIECE" "$PIECE"); }
sysfs_piece()	{ REPLY=$(bench-io write "$FW/store" "2 /tmp/piece"); }
ioctl_piece()	{ REPLY=$(bench-io flash "$DEV" /tmp/piece "$PIECE" "$PIECE"); }
cli_default()	{ timed cli_store; }
cli_best()	{ timed cli_store -x "$PIECE"; }

test_store()
{
	local form

	echo "$(uname -r), $(nvme version | head -n 1), median of $RUNS"
	fresh fwug=1 mdts=5
	compare sysfs_8 sysfs_named cli_default cli_best ioctl_whole ioctl_stream sysfs_piece \
		ioctl_piece
	for form in sysfs_8 sysfs_named; do
		ratio cli_default "$form" '>=' 10
		ratio cli_best "$form" '>=' 2
		ratio "$form" ioctl_whole '<=' 1.15
		ratio "$form" ioctl_stream '<=' 1.15
	done
	target "commands beyond the pieces" "${COMMANDS[sysfs_8]} - 64" '<=' 8
}

# Few enough that tracing them costs little. The first is the whole write.
PROFILED=(nvme_fw_request_run nvme_fw_image_load kernel_read_file vmalloc_huge crypto_shash_digest
	  nvme_fw_cache_refresh nvme_fw_download nvme_fw_image_free nvme_fw_commit
	  nvme_fw_cache_after_commit)

# profile CONTENDER: the mean time that it spends in each of those.
profile()
{
	local round name

	for name in "${PROFILED[@]}"; do
		! grep -qE "^$name( |$)" "$TRACING/available_filter_functions" || echo "$name"
	done > "$TMP/functions"
	cat "$TMP/functions" > "$TRACING/set_ftrace_filter"
	echo 0 > "$TRACING/options/funcgraph-irqs"
	echo 1 > "$TRACING/options/funcgraph-tail"
	echo function_graph > "$TRACING/current_tracer"
	for ((round = 0; round < RUNS; round++)); do
		"$1"
	done
	echo "$1, traced:"
	awk -v runs="$RUNS" '{ for (i = 2; i < NF; i++) if ($i == "us") {
		name = $NF == "*/" ? $(NF - 1) : $(i + 2)
		sub(/\(.*/, "", name)
		us[$NF == "*/" && name ~ /^\[/ ? $(NF - 2) : name] += $(i - 1) } }
	     END { for (name in us) printf "  %-28s %8d us\n", name, us[name] / runs }' \
		"$TRACING/trace" | sort -k 2nr
	echo nop > "$TRACING/current_tracer"
}

test_store_profile()
{
	fresh fwug=1 mdts=5
	profile sysfs_8
	profile sysfs_named
}

test_large()
{
	local before peak

	fresh fwug=1 mdts=5
	compare sysfs_8 sysfs_80
	ratio sysfs_80 sysfs_8 '<=' 11

	kernel_kib
	before=$REPLY
	hold_request store "2 /tmp/80" download nth=640
	kernel_kib
	peak=$REPLY
	emu release 0
	end_request ok stored
	kernel_kib
	target "KiB beyond the image, at the last piece" "$peak - $before - 81920" '<=' 2048
	# The figure wanders by a few hundred KiB on its own.
	target "KiB more than before, afterwards" "$REPLY - $before" '<=' 512
}

fw_slot1()	{ REPLY=$(bench-io read "$FW/slot1" 2000); }
core_rev()	{ REPLY=$(bench-io read "${EMU_SYS[0]}/firmware_rev" 2000); }

compare_reads()
{
	echo "2000 reads, $1"
	compare fw_slot1 core_rev
	ratio fw_slot1 core_rev '<=' 1.1
	target "admin commands" "${COMMANDS[fw_slot1]}" == 0
}

test_read()
{
	fresh
	compare_reads idle
	hold_request store "2 new.bin" commit
	compare_reads "with a commit in flight"
}

cli_loop()
{
	local dev

	for dev in "${DEVS[@]}"; do
		nvme fw-log "$dev" && nvme id-ctrl "$dev" || return
	done
}

ctl_status()	{ timed nvmefwctl status --json; }
cli_inventory()	{ timed cli_loop; }

test_inventory()
{
	fresh -n 24
	compare ctl_status cli_inventory
	ratio cli_inventory ctl_status '>=' 10
}

update_in_parallel()
{
	local fw pids=() pid

	for fw in "${FWS[@]:0:$1}"; do
		echo "2 /tmp/1" > "$fw/update" &
		pids+=($!)
	done
	for pid in "${pids[@]}"; do
		wait "$pid" || return
	done
}

# updating COUNT COMMAND...: from the old state, and it must reach that many drives.
updating()
{
	local fw figure

	emu set all slot2= next=0
	for fw in "${FWS[@]}"; do
		assert_write "$fw/refresh" 1
	done
	[[ ${KNOWN-} ]] || rm -rf /var/lib/nvme-fw
	emu clear 0
	timed "${@:2}"
	figure=$REPLY
	assert_eq "$(emu get all next | grep -c =2)" "$1" "drives updated"
	REPLY=$figure
}

sysfs_one()	{ updating 1 update_in_parallel 1; }
sysfs_all()	{ updating 24 update_in_parallel 24; }
apply_one()	{ updating 1 nvmefwctl apply "$DEV"; }
apply_all()	{ updating 24 nvmefwctl apply; }
# After apply_all, so that the host has seen the image hold its revision.
apply_known()	{ KNOWN=1 apply_all; }

test_slow_flash()
{
	fresh -n 24 piece_ms=50 commit_ms=2000
	mkdir -p /etc/nvme-fw.d /var/lib
	printf '%s\n' '[all]' 'model = nvme-fw*' 'revision = 2.0' 'image = /tmp/1' \
		"sha256 = $(sha256sum < /tmp/1 | cut -c1-64)" > /etc/nvme-fw.d/bench.conf
	RUNS=3 compare sysfs_one sysfs_all apply_one apply_all apply_known
	ratio sysfs_all sysfs_one '<=' 1.5
	# A new image goes to one drive before the rest.
	ratio apply_all apply_one '<=' 2.5
	ratio apply_known apply_one '<=' 1.1
}

random_reads()
{
	REPLY=$(fio --name=bench --thread "--filename=/dev/${EMU_NS[0]}" --direct=1 --rw=randread \
		--bs=4k --time_based --runtime=2 --minimal | cut -d ';' -f 8)
}

unloaded()	{ rmmod nvme-fw; nap 0.5; random_reads; }
loaded()	{ load; nap 0.5; random_reads; }

# calls_during COMMAND...: into any function of the module.
calls_during()
{
	echo ':mod:nvme_fw' > "$TRACING/set_ftrace_filter"
	echo function > "$TRACING/current_tracer"
	"$@"
	REPLY=$(grep -vc '^#' "$TRACING/trace") || :
	echo nop > "$TRACING/current_tracer"
}

test_data_path()
{
	fresh
	UNIT=IOPS compare unloaded loaded
	target "difference, as a share of the spread when unloaded" \
		"(${MEDIAN[unloaded]} - ${MEDIAN[loaded]}) / (${HIGH[unloaded]} - ${LOW[unloaded]})" \
		'<=' 0.5
	calls_during read_file "$FW/slot1"
	assert_ne "$REPLY" 0 "calls that the trace saw for a read of fw/"
	calls_during random_reads
	target "calls into the module under fio" "$REPLY" == 0
}

# Admin commands, but for keep-alives
trace_commands()
{
	echo 'qid == 0 && opcode != 0x18' > "$COMMAND_EVENT/filter"
	: > "$TRACING/trace"
	echo 1 > "$COMMAND_EVENT/enable"
}

ctl_metrics()	{ timed nvmefwctl metrics; }

# metrics_cost REVISION: under a policy that wants it of every drive, from an image of 8 MiB.
metrics_cost()
{
	mkdir -p /etc/nvme-fw.d
	printf '%s\n' '[all]' 'model = *' "revision = $1" 'image = /tmp/8' > /etc/nvme-fw.d/bench.conf
	rm -rf /var/lib/nvme-fw
	compare ctl_status ctl_metrics
	awk -F 'compliance="' '{ bytes += length + 1 } /^#/ { next } { series[/^nvme_fw_drive_/]++ }
		NF > 1 { sub(/".*/, "", $2); words[$2]++ }
		END { for (word in words) printf "  %d %s,", words[word], word
		      printf " %d series for them, %d for the host, %d bytes\n", series[1], series[0], bytes }' \
		"$TMP/timed"
	trace_commands
	ctl_metrics
	ctl_status
	nvmefwctl list > /dev/null
	echo 0 > "$COMMAND_EVENT/enable"
	target "admin commands of metrics, status and list" "$(grep -c ': qid' "$TRACING/trace")" == 0
}

test_metrics()
{
	fresh -n 24
	metrics_cost 1.0
	metrics_cost 2.0
}

all_attached()
{
	local dirs=(/sys/class/nvme/*/fw/refresh)

	((${#dirs[@]} == $1))
}

connect_128()
{
	local i

	fabrics_setup tcp
	for ((i = 0; i < 128; i++)); do
		target_add "s$i"
		fabrics_connect "s$i"
	done
}

test_metrics_128()
{
	fresh
	emu_remove 0
	connect_128
	wait_for all_attached 128
	metrics_cost "$(< "/sys/class/nvme/$CTRL/fw/running_revision")"
}

test_attach()
{
	local with

	fresh
	unload
	connect_128

	trace_commands
	emu fault 0 identify cns=1 hold
	timed modprobe nvme-fw
	echo "modprobe, with one drive mute: $REPLY us"
	timed wait_for all_attached 128
	echo "then until the other 128 have fw/: $REPLY us"
	assert emu_holding 0
	emu release 0
	wait_for all_attached 129
	echo 0 > "$COMMAND_EVENT/enable"
	target "most commands for one controller" \
		"$(grep -o 'nvme[0-9]*: qid' "$TRACING/trace" | sort | uniq -c | sort -n |
		   awk 'END { print $1 }')" '<=' 4

	# What unloading gives back; idle kernel workers stay for a while, and are not ours.
	kernel_kib
	with=$((REPLY - $(< /sys/module/nvme_fw/coresize) / 1024))
	rmmod nvme-fw
	kernel_kib
	target "KiB for each controller" "($with - $REPLY) / 129" '<=' 16
}

run_tests
