#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Every fault at each step before the commit.
#
# drives: 1
# guest: faults
# timeout: 500

. "$(dirname "$0")/lib/faults.sh"

add_steps before first middle last
run_tests
