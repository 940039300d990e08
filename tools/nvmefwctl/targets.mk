# SPDX-License-Identifier: GPL-2.0
#
# The tool, installation and packages; included by the top Makefile.

.PHONY: tools install uninstall deb rpm

# A package build or a build on another distribution brings its own libraries.
tools: ## Build nvmefwctl
	@pkg-config --exists json-c libudev nettle expat gnutls libarchive libpcre2-8 \
		2> /dev/null || scripts/deps tools
	@$(MAKE) --no-print-directory -C tools/nvmefwctl O=$(abspath $(BUILD))/tools

install: tools ## Install the module, nvmefwctl, and its udev rules and systemd units
	BUILD=$(abspath $(BUILD)) scripts/install add
	@# After sudo, the user must still be able to build.
	@[ -z "$$SUDO_UID" ] || [ ! -d build ] || chown -R --reference=. build

uninstall: ## Remove them again, but keep the policy and the state
	scripts/install remove

deb: ## Build the Debian packages
	BUILD=$(abspath $(BUILD)) debian/build

rpm: ## Build the RPM packages
	BUILD=$(abspath $(BUILD)) rpm/build
