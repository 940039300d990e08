#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# serialize.sh, over NVMe/TCP.
#
# kernels: stock
# drives: 0
# guest: tcp
# needs: nvme-emu
# timeout: 400

export EMU_TRANSPORT=tcp
. "$(dirname "$0")/serialize.sh"
