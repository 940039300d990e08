# SPDX-License-Identifier: GPL-2.0
#
# For this folder within a kernel tree, where "make kunit" puts it.

obj-$(CONFIG_NVME_FW_KUNIT_TEST) += nvme-fw-kunit.o
nvme-fw-kunit-y := $(patsubst $(src)/%.c,%.o,$(wildcard $(src)/rules/tests/*.c))
