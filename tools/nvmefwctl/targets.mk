# SPDX-License-Identifier: GPL-2.0
#
# The tool, installation and packages; included by the top Makefile.

.PHONY: tools install uninstall deb rpm test-dkms test-ansible test-fleet

# A package build or a build on another distribution brings its own libraries.
tools:
	@pkg-config --exists json-c libudev nettle expat gnutls libarchive libpcre2-8 \
		2> /dev/null || scripts/deps tools
	@$(MAKE) --no-print-directory -C tools/nvmefwctl O=$(abspath $(BUILD))/tools

install: tools
	BUILD=$(abspath $(BUILD)) scripts/install add
	@# After sudo, the user must still be able to build.
	@[ -z "$$SUDO_UID" ] || [ ! -d build ] || chown -R --reference=. build

uninstall:
	scripts/install remove

deb:
	BUILD=$(abspath $(BUILD)) debian/build

rpm:
	BUILD=$(abspath $(BUILD)) rpm/build

test-dkms:
	BUILD=$(abspath $(BUILD)) tools/testing/fleet/dkms-test

test-ansible:
	@BUILD=$(abspath $(BUILD)) tools/ansible/tests/playbook-test

test-fleet:
	@BUILD=$(abspath $(BUILD)) exec tools/testing/fleet/rollout-test
