# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154 # machine.sh sets work, out, payload and qemu
#
# Starting and stopping the guests and Prometheus, which listen on the loopback only.

declare -A ssh_port=() exporter_port=()
daemons=() last_port=$((20000 + RANDOM % 10000))

# free_port VARIABLE: from below the ports that the kernel hands out by itself.
free_port()
{
	while ((++last_port)) && [[ $(ss -Htan "sport = $last_port") ]]; do :; done
	printf -v "$1" %d "$last_port"
}

# daemon LOG COMMAND...: it ends with this shell, even if that is killed.
daemon()
{
	setpriv --pdeathsig TERM "${@:2}" < /dev/null &> "$out/$1" &
	daemons+=($!)
}

stop_daemons()
{
	((${#daemons[@]})) || return 0
	kill "${daemons[@]}" 2> /dev/null || :
	wait "${daemons[@]}" || :
}

make_keys()
{
	mkdir -p "$payload"
	ssh-keygen -q -t ed25519 -N "" -C fleet -f "$work/id"
	ssh-keygen -q -t ed25519 -N "" -C fleet -f "$payload/host_key"
	cp "$work/id.pub" "$payload"
	echo "fleet $(< "$payload/host_key.pub")" > "$work/known_hosts"
}

# The default key exchange takes an emulated CPU seconds.
ssh_config()
{
	local host

	for host in "${HOSTS[@]}"; do
		printf 'Host %s\nPort %s\n' "$host" "${ssh_port[$host]}"
	done
	cat <<- END
	Host *
	HostName 127.0.0.1
	User root
	BatchMode yes
	IdentityAgent none
	IdentitiesOnly yes
	IdentityFile "$work/id"
	HostKeyAlias fleet
	StrictHostKeyChecking yes
	GlobalKnownHostsFile /dev/null
	UserKnownHostsFile "$work/known_hosts"
	KexAlgorithms curve25519-sha256
	ControlMaster auto
	ControlPath "$work/%r@%n.ssh"
	ControlPersist 600
	ConnectTimeout 30
	ServerAliveInterval 10
	ServerAliveCountMax 12
	END
}

# drives HOST: as commands for its emulator.
drives()
{
	local drive

	for drive in "${DATA[@]}" "$OTHER"; do
		echo "set $drive serial=$(serial "$1" "$drive") model=\"$MODEL\""
	done
	echo "set $OTHER model=\"$(other_model "$1")\""
}

# start_host HOST IMAGE
start_host()
{
	local network=user,id=net,restrict=on,ipv6=off qemu

	free_port "ssh_port[$1]"
	free_port "exporter_port[$1]"
	network+=,hostfwd=tcp:127.0.0.1:${ssh_port[$1]}-:22
	network+=,hostfwd=tcp:127.0.0.1:${exporter_port[$1]}-:9100
	cp --sparse=always "$2" "$work/$1.disk"
	drives "$1" > "$work/$1.drives"
	machine_command "$work/$1.disk" "$out/$1.console" "systemd.hostname=$1 net.ifnames=0"
	daemon "$1.log" "$work/nvme-emu" --drives $((OTHER + 1)) --init "$work/$1.drives" \
		--control "$work/$1.emu" -- "${qemu[@]}" \
		-netdev "$network" -device virtio-net-pci,netdev=net,romfile=
}

start_hosts()
{
	local image host

	image=$("$VM/debian/root" --managed)
	make_keys
	cp "$FLEET/prepare" "$payload"
	make_initramfs virtio_net virtio_rng
	for host in "${HOSTS[@]}"; do
		start_host "$host" "$image"
	done
	ssh_config > "$work/ssh_config"
}

prometheus_config()
{
	local host

	cat <<- END
	global: {scrape_interval: 5s, evaluation_interval: 5s}
	rule_files: ["$TOP/tools/nvmefwctl/data/alerts.yml"]
	scrape_configs:
	- job_name: node
	  static_configs:
	END
	for host in "${HOSTS[@]}"; do
		echo "  - targets: ['127.0.0.1:${exporter_port[$host]}']"
		echo "    labels: {instance: $host}"
	done
}

start_prometheus()
{
	local port

	use_program prometheus
	free_port port
	export FLEET_PROMETHEUS=127.0.0.1:$port
	prometheus_config > "$work/prometheus.yml"
	daemon prometheus.log "$PROGRAM" --config.file="$work/prometheus.yml" \
		--storage.tsdb.path="$work/tsdb" --web.listen-address="$FLEET_PROMETHEUS"
}
