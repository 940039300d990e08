# SPDX-License-Identifier: GPL-2.0

KVER ?= $(shell uname -r)
KDIR ?= /lib/modules/$(KVER)/build
BUILD ?= $(CURDIR)/build

# Debian's headers know their release only through utsrelease.h.
RELEASE = $(shell sed -n 's/.*UTS_RELEASE "\(.*\)"/\1/p' \
		  $(KDIR)/include/generated/utsrelease.h 2>/dev/null)
MODULE_DIR = $(abspath $(BUILD))/modules/$(RELEASE)

# A kernel that clang built has flags that gcc does not take.
built-with = $(shell grep -sx 'CONFIG_$(1)=y' $(KDIR)/include/config/auto.conf)
ifeq ($(origin CC)$(LLVM),default)
TOOLCHAIN = $(if $(call built-with,CC_IS_CLANG),$(if $(call built-with,LD_IS_LLD),LLVM=1,CC=clang))
endif

.PHONY: modules clean help

# Kbuild writes beside its sources, so each kernel gets a tree of links.
modules: ## Build the module for the running kernel, or for KVER=release or KDIR=folder
	@test -n "$(RELEASE)" || { \
		echo "nvme-fw: no kernel headers in $(KDIR):" \
		     "install linux-headers-$(KVER), or set KVER or KDIR" >&2; \
		exit 1; }
	@mkdir -p $(MODULE_DIR)
	@find $(MODULE_DIR) -xtype l -delete
	@cp -rsf $(addprefix $(CURDIR)/,Kbuild dkms.conf drivers include scripts) $(MODULE_DIR)
	$(MAKE) -C $(KDIR) M=$(MODULE_DIR) $(TOOLCHAIN) modules

clean: ## Remove all that was built
	rm -rf $(BUILD)

help: ## Print this list
	@awk -F ':.*## ' 'NF == 2 && /^[a-z]/ { printf "%-22s %s\n", $$1, $$2 }' $(MAKEFILE_LIST)
	@echo
	@echo "Times are for two cores, once the kernels are in the cache."
	@echo "See Documentation/development/testing.md."

# The DKMS tree holds the module alone.
-include tools/nvmefwctl/targets.mk
-include tools/testing/vm/targets.mk
