# SPDX-License-Identifier: GPL-2.0

ccflags-y := -I$(src)/include -I$(obj)

fw-objs := $(wildcard $(addprefix $(src)/drivers/nvme/fw/,*.c */*.c))
fw-objs := $(patsubst $(src)/%.c,%.o,$(sort $(fw-objs)))

obj-m := nvme-fw.o
nvme-fw-y := $(fw-objs)

ifeq ($(KUNIT),1)
obj-m += nvme-fw-kunit.o
nvme-fw-kunit-y := $(patsubst $(src)/%.c,%.o,$(wildcard $(src)/drivers/nvme/fw/rules/tests/*.c))
endif

ifeq ($(GCOV),1)
GCOV_PROFILE := y
endif

# The core's private layout comes from its source where that exists, else BTF.
NVME_SRC ?= $(abspath $(srctree))
gen-layout := $(src)/scripts/gen-layout $(CURDIR) $(KERNELRELEASE)

$(addprefix $(obj)/,$(fw-objs)): | $(obj)/nvme-layout.h
targets += layout-probe.s
clean-files += nvme-layout.h layout-probe.c

ifneq ($(wildcard $(NVME_SRC)/drivers/nvme/host/nvme.h),)
filechk_probe = $(gen-layout) probe $(NVME_SRC)
$(obj)/layout-probe.c: FORCE
	$(call filechk,probe)

filechk_layout = $(gen-layout) asm $<
$(obj)/nvme-layout.h: $(obj)/layout-probe.s FORCE
	$(call filechk,layout)
else
filechk_layout = $(gen-layout) btf
$(obj)/nvme-layout.h: FORCE
	$(call filechk,layout)
endif
