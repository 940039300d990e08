# SPDX-License-Identifier: GPL-2.0
#
# The targets that run in guests. Each does its own set-up. The scripts take
# KERNEL, TEST, CASE, SEED, DRIVES and JOBS from the environment, where make
# puts the variables of its command line.

VM_ENV = BUILD='$(BUILD)'

demo:
	@$(VM_ENV) tools/testing/vm/demo

shell:
	@$(VM_ENV) tools/testing/vm/demo --shell

test:
	@$(VM_ENV) tools/testing/vm/test quick

test-rest:
	@$(VM_ENV) tools/testing/vm/test rest

test-all:
	@$(VM_ENV) tools/testing/vm/test all

test-kernels:
	@$(VM_ENV) tools/testing/vm/test kernels

verify:
	@$(VM_ENV) KVER='$(KVER)' KDIR='$(KDIR)' tools/testing/vm/verify

kunit:
	@tools/testing/vm/kunit $(if $(CASE),'$(CASE)')

SOAK_SECONDS ?= 600

soak:
	@$(VM_ENV) tools/testing/vm/run --kernel $(or $(KERNEL),debug) \
		--env SOAK_SECONDS=$(SOAK_SECONDS) --timeout $(SOAK_SECONDS) soak

bench:
	@$(VM_ENV) tools/testing/bench/run

coverage:
	@$(VM_ENV) tools/testing/vm/coverage

lint:
	@$(VM_ENV) scripts/lint

.PHONY: demo shell test test-rest test-all test-kernels verify kunit soak bench coverage lint
