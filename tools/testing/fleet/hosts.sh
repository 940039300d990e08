# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2034
#
# Reaching the guests that rollout-test has started. $FLEET_WORK has their keys and sockets.

# The first is the canary.
HOSTS=(host1 host2 host3)
# Ansible logs in there as a user, and elsewhere as root.
WITH_SUDO=host3
MODEL="Example SSD 7450"
# Each host has these drives. Only the last cases have a policy for the last.
DATA=(0 1) OTHER=2

# other_model HOST: the first host lacks the one that the others have.
other_model()
{
	[[ $1 == "${HOSTS[0]}" ]] && echo "Example Boot 100" || echo "Example Boot 200"
}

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
