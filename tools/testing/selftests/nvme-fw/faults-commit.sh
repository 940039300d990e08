#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# Every fault at each step from the commit on.
#
# drives: 1
# guest: faults
# timeout: 500

. "$(dirname "$0")/lib/faults.sh"

add_steps commit pause refresh
run_tests
