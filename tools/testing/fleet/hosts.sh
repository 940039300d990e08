# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2034
#
# Reaching the guests that rollout-test has started. $FLEET_WORK has their keys and sockets.

# The first is the canary.
HOSTS=(host1 host2 host3)
MODEL="Example SSD 7450"
# Each host has these drives. No policy names the model of the last.
DATA=(0 1) OTHER=2

# serial HOST DRIVE
serial()
{
	echo "S${1#host}00$2"
}

# on HOST COMMAND...
on()
{
	timeout 180 ssh -n -F "$FLEET_WORK/ssh_config" "$@"
}
