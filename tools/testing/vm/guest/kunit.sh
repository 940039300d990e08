#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# kernels: debug
# drives: 0
# guest: foreign
#
# Run the KUnit suites and print their results as one KTAP document.

set -eu
shopt -s nullglob

modprobe nvme-fw-kunit "seed=${SEED:-1}"
suites=(/sys/kernel/debug/kunit/*/results)

echo "KTAP version 1"
echo "1..${#suites[@]}"
# Each file is a document of its own, with one numbered suite.
awk '/^(KTAP version|1\.\.)/ { next }
     /^(not )?ok / { sub(/ok [0-9]+/, "ok " ++n) }
     { print }' /dev/null "${suites[@]}"

rmmod nvme_fw_kunit
