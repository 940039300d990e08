# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2153
#
# Running the collection as an operator does, apart from the user's own configuration.

ANSIBLE=$FLEET_WORK/ansible

# isolated COMMAND...
isolated()
{
	(cd "$ANSIBLE" && exec env -i PATH=/usr/bin:/bin LC_ALL=C.UTF-8 HOME="$ANSIBLE" \
		PYTHONUNBUFFERED=1 ANSIBLE_CONFIG="$ANSIBLE/ansible.cfg" "$@")
}

install_collection()
{
	rm -rf "$ANSIBLE"
	mkdir "$ANSIBLE"
	printf '%s\n' "${HOSTS[@]}" | sed "/^$WITH_SUDO\$/s/\$/ ansible_user=admin/" \
		> "$ANSIBLE/inventory"
	cat > "$ANSIBLE/ansible.cfg" <<- END
	[defaults]
	interpreter_python = /usr/bin/python3
	remote_user = root
	timeout = 30
	[ssh_connection]
	pipelining = true
	ssh_args = -F "$FLEET_WORK/ssh_config"
	END
	{
		isolated ansible-galaxy collection build "$TOP/tools/ansible" &&
			isolated ansible-galaxy collection install "$ANSIBLE"/nvme_fw-fleet-*.tar.gz
	} < /dev/null &> "$FLEET_LOGS/galaxy.log"
}

# variables REVISION [FILTER]: for a rollout of $TMP/REVISION.bin, as changed by jq's FILTER.
variables()
{
	local hash

	hash=$(sha256sum < "$TMP/$1.bin")
	jq -n --arg revision "$1" --arg src "$TMP/$1.bin" --arg name "vendor/$1.bin" \
		--arg model "$MODEL*" --arg sha256 "${hash%% *}" '{
			nvme_fw_package_files: $ARGS.positional,
			nvme_fw_images: [{$src, $name}],
			nvme_fw_policy: [{name: "7450", $model, $revision, image: $name, $sha256}]
		} | '"${2:-.}" --args "$FLEET_WORK"/deb/nvme-fw-{prebuilt,tools}_*.deb
}

# Pass Ansible's output on to the file $1, and say how long each wave took.
time_waves()
{
	local line name='' hosts='' since=$SECONDS start=$SECONDS

	while IFS= read -r line; do
		printf '%s\n' "$line" >&3
		if [[ $line =~ ^(ok|changed|fatal):\ \[(host[0-9]) ]]; then
			[[ $hosts == *${BASH_REMATCH[2]}* ]] || hosts+=" ${BASH_REMATCH[2]}"
		elif [[ $line == "PLAY "* ]]; then
			[[ -z $hosts ]] || echo "  $((SECONDS - since)) s: $name$hosts"
			name=${line#PLAY } name=${name%% \**} hosts='' since=$SECONDS
		fi
	done 3> "$1"
	echo "$((SECONDS - start)) s: ${1##*/}"
}

# playbook REVISION [FILTER [OPTION...]]: its output goes to $LOG.
playbook()
{
	variables "$1" "${2-}" > "${LOG%.log}.vars.json"
	isolated timeout --foreground 1500 ansible-playbook -i inventory nvme_fw.fleet.rollout \
		-e "@${LOG%.log}.vars.json" "${@:3}" 2>&1 | time_waves "$LOG"
	return "${PIPESTATUS[0]}"
}

succeeds()
{
	playbook "$@" || fail "status $? from the playbook:"$'\n'"$(tail -n 40 "$LOG")"
}

# Status 2 is a task that failed: not a time-out, a syntax error or a host out of reach.
stops()
{
	local status=0

	playbook "$@" || status=$?
	((status == 2)) || fail "status $status from the playbook:"$'\n'"$(tail -n 40 "$LOG")"
}

# recap KEY: that count of Ansible's for each host that has one, as "host1=0 host2=3".
recap()
{
	sed -nE "/^PLAY RECAP/,\$s/^(host[0-9]) .* $1=([0-9]+).*/\1=\2/p" "$LOG" | xargs
}

# said REGEX: a line of the output matches.
said()
{
	grep -Eq -e "$1" "$LOG" || fail "nothing in $LOG matches ${1@Q}"
}
