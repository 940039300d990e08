# SPDX-License-Identifier: GPL-2.0

ccflags-y := -I$(src)/include -I$(obj)

fw-objs := $(wildcard $(addprefix $(src)/drivers/nvme/fw/,*.c */*.c))
fw-objs := $(patsubst $(src)/%.c,%.o,$(sort $(fw-objs)))

obj-m := nvme-fw.o
CFLAGS_drivers/nvme/fw/main.o = -DNVME_FW_VERSION='"$(shell $(src)/scripts/version)"'
nvme-fw-y := $(fw-objs)

ifeq ($(KUNIT),1)
obj-m += nvme-fw-kunit.o
nvme-fw-kunit-y := $(patsubst $(src)/%.c,%.o,$(wildcard $(src)/drivers/nvme/fw/rules/tests/*.c))
endif

ifeq ($(GCOV),1)
GCOV_PROFILE := y
endif

# The working directory is the kernel's before 6.13, and the module's from then on.
kernel := $(abspath $(objtree)) $(KERNELRELEASE)

$(addprefix $(obj)/,$(fw-objs)): | $(addprefix $(obj)/,nvme-probes.h nvme-core.symvers)
clean-files += nvme-probes.h nvme-core.symvers

KBUILD_EXTRA_SYMBOLS += $(abspath $(obj))/nvme-core.symvers
filechk_symvers = $(src)/scripts/gen-symvers $(kernel)

# In RHEL 9, modpost reads this too, and has a rule of its own for that file.
ifeq ($(filter %/Makefile.modpost,$(MAKEFILE_LIST)),)
$(obj)/nvme-core.symvers: FORCE
	$(call filechk,symvers)
endif

# Every file includes this one, so it holds no offsets.
filechk_probes = $(src)/scripts/gen-probes $(src)/drivers/nvme/fw/host/compat.h $@ \
	$(CC) $(filter-out -Wp$(comma)%,$(c_flags)); grep -F 'define CORE_' $<
$(obj)/nvme-probes.h: $(obj)/nvme-layout.h FORCE
	$(call filechk,probes)

# The core's private layout comes from its source where that exists, else BTF.
# The kernel's source says nothing of a core that replaces its own.
ifneq ($(wildcard $(srctree)/drivers/nvme/host/nvme.h),)
NVME_SRC ?= $(if $(shell $(filechk_symvers)),,$(abspath $(srctree)))
endif
gen-layout := $(src)/scripts/gen-layout $(kernel)

targets += layout-probe.s
clean-files += nvme-layout.h layout-probe.c

ifneq ($(NVME_SRC),)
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
