# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# What the simulator's scripts share.

# shellcheck source=tools/testing/vm/common.sh
. "$(dirname "${BASH_SOURCE[0]}")/../vm/common.sh"

SIM=$TOP/tools/testing/sim

# build_sim [TARGET]: the tool's objects are those that the other suites use.
build_sim()
{
	"$TOP/scripts/deps" tools sim &&
		locked "$BUILD/tools.lock" submake -s -j"$(nproc)" -C "$SIM" O="$BUILD/sim" "$@" >&2
}

# sim ARG...
sim()
{
	"$SIM/enter" "$BUILD/sim" "$@"
}
