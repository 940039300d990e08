#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Everything at once over 8 drives, for SOAK_SECONDS. "make soak" runs it for longer.
#
# fio verifies drives 0 to 3. The others are also sanitized and unplugged, which
# no data survives; 6 and 7 are the ports of one drive. Drives 2, 3, 5 and that one
# answer nothing while they flash, for longer than polls and I/O may take. Only
# a reset or an unplug that a worker asks for may tear a commit.
#
# needs: fio
# timeout: 1100

export EMU_DRIVES=8
. "$(dirname "$0")/lib/fw.sh"

SEED=${SEED:-1}
SOAK_SECONDS=${SOAK_SECONDS:-30}
WORKERS=(reading reading updating updating flashing sanitizing polling resetting plugging reloading)
DEAF=(2 3 5 6)

# pick FIRST LAST: one of these drives that is live, as $drive, with $fw and $dev.
pick()
{
	drive=$((RANDOM % ($2 - $1 + 1) + $1))
	emu_live "$drive" || return
	fw=${EMU_SYS[drive]}/fw dev=/dev/${EMU_CTRL[drive]}
}

# Each worker does one thing, and is true if that took effect. walk.sh checks the values.
reading()
{
	local file

	pick 0 7 || return
	for file in slot2 running_revision pending_reset sanitize_state affected_controllers; do
		try_read "$fw/$file" || assert_match "$ERRNO" '^(ENOENT|ENODEV|EBUSY)$' "$file"
	done
	[[ -z $ERRNO ]]
}

# Slot 2 is the module's alone, so it must always hold a whole image.
updating()
{
	local requests=("store 2" "update 2" "update_now 2" "activate 1" "activate_now 3" "cancel 1"
			"update nowait to=X$RANDOM 2" "reset 1")
	local request=${requests[RANDOM % ${#requests[@]}]}

	pick 0 7 || return
	[[ $request != *2 ]] || request+=" image$((RANDOM % 2))"
	# With or without this module, 6.1 can deadlock if a reset meets the first namespace scan.
	[[ $request != reset* ]] || _emu_has_namespace "$drive" || return
	try_write "$fw/${request%% *}" "${request#* }" && return
	# A port that is plugged in resets the drive before the kernel knows whose it is.
	[[ $ERRNO != ENOEXEC ]] || ((drive < 6)) || return 1
	# EACCES is the shell failing to create a file while fw/ is being made.
	assert_match "$ERRNO" \
		'^(EBUSY|EAGAIN|ENODEV|ENOENT|EACCES|ECANCELED|ETIMEDOUT|EINVAL|ENETRESET)$' "$request"
	false
}

# Only the emulator's drives are bound, so a name that was reused is still one of them.
flashing()
{
	pick 0 7 || return
	nvme fw-download "$dev" -f "/lib/firmware/image0" -x 32768 &&
		flock "$TMP/loaded" nvme admin-passthru "$dev" --opcode=0x10 \
			--cdw10=$((RANDOM % 2 << 3 | 3)) --timeout=300
} &> /dev/null

polling()
{
	pick 2 7 && nvme admin-passthru "$dev" --opcode=2 --cdw10=0x7f0002 -r -l 512 --timeout=300
} &> /dev/null

# tearing COMMAND...: it may cut into a commit on $drive.
tearing()
{
	local status=0

	emu allow "$drive"
	"$@" || status=$?
	emu disallow "$drive"
	return "$status"
}

# Drives 0 to 3 never give up their names, so this cannot hit one of them.
sanitizing()
{
	pick 4 7 && nvme sanitize "$dev" -a 2
} &> /dev/null

# It too waits for the namespace scan.
resetting()
{
	nap 0.5
	pick 0 7 && _emu_has_namespace "$drive" &&
		tearing try_write "${EMU_SYS[drive]}/reset_controller" 1
}

plugging()
{
	nap 1
	pick 4 7 || return
	if ((RANDOM % 2)); then
		emu_remove "$drive"
	else
		tearing emu_unplug "$drive"
	fi
	# The driver resets a port before the kernel knows whose it is.
	tearing emu_plug "$drive" || fail "drive $drive did not come back"
}

# Nothing guards a commit that nvme-cli sends while the module is away.
reloading()
{
	nap $((RANDOM % 8 + 2))
	assert flock "$TMP/loaded" sh -c 'rmmod nvme-fw && modprobe nvme-fw'
}

work()
{
	local done=0

	RANDOM=$((SEED * 100 + $2))
	while ((SECONDS < END || !done)); do
		! "$1" || done=$((done + 1))
		nap 0.05
	done
	echo "$1: $done"
}

test_soak()
{
	local i drive pids=() jobs=()

	echo 0000:00:03.0 > /sys/bus/pci/drivers/nvme/unbind
	emu_image "/lib/firmware/image0" A 65536
	emu_image "/lib/firmware/image1" B 262144
	fresh -n 3 -- notice=1 pause_ms=200 -- -n 3 sanitize_checks=0 -- subsystem=6
	emu set all mtfa=20
	for drive in 0 1 2 3 4 5 6; do
		emu set "$drive" slot3=THREE piece_ms=2 commit_ms=20 sanitize_ms=300
		assert_write "${FWS[drive]}/store" "2 /lib/firmware/image0"
		((drive > 3)) || jobs+=("--name=drive$drive" "--filename=/dev/${EMU_NS[drive]}")
	done
	for drive in "${DEAF[@]}"; do
		emu set "$drive" deaf=1 commit_ms=1500
		assert_write "${EMU_SYS[drive]}"/nvme*n1/queue/io_timeout 300
	done

	END=$((SECONDS + SOAK_SECONDS))
	fio --thread --direct=1 --rw=randwrite --bs=4k --size=2M --verify=crc32c --verify_fatal=1 \
		--verify_backlog=64 --verify_state_save=0 --rate_iops=50 --time_based \
		"--runtime=$SOAK_SECONDS" "--randseed=$SEED" --group_reporting "${jobs[@]}" \
		> "$TMP/fio" &
	pids+=($!)
	for i in "${!WORKERS[@]}"; do
		work "${WORKERS[i]}" "$i" &
		pids+=($!)
	done
	for i in "${pids[@]}"; do
		wait "$i" || fail "seed $SEED: a worker failed; fio said: $(< "$TMP/fio")"
	done
	assert_match "$(< "$TMP/fio")" 'issued rwts: total=([1-9][0-9]*),([1-9][0-9]*)'
	echo "fio: wrote ${BASH_REMATCH[2]} blocks and verified ${BASH_REMATCH[1]}"
	emu_query get all torn
	REPLY=${REPLY//torn=/}
	echo "commits torn by resets and unplugs: $((${REPLY//$'\n'/+}))"
	echo "commits that outlasted a timeout: $(klog | grep -c 'it gets more time')"
	echo "removals and unloadings that waited: $(klog | grep -c 'waits for a firmware commit')"

	for ((drive = 0; drive < 8; drive++)); do
		emu_wait emu_is "$drive" sanitize idle
		emu_find "$drive"
		find_fw "$drive"
		WAIT=100 wait_file "${FWS[drive]}/status" idle
		wait_for try_write "${FWS[drive]}/refresh" 1
		assert_agrees "$drive"
		emu_get "$drive" slot2
		assert_emu_image "$drive" slot2 "/lib/firmware/image$([[ $REPLY == A ]] && echo 0 || echo 1)"
	done
}

run_tests
