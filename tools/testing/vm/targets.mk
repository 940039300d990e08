# SPDX-License-Identifier: GPL-2.0
#
# The targets that run in guests. Each does its own set-up. The scripts take
# KERNEL, TEST, CASE, SEED, STEPS, DRIVES and JOBS from the environment, where make
# puts the variables of its command line.

VM_ENV = BUILD='$(BUILD)'

demo: ## Watch an emulated drive being updated in a guest (1 minute)
	@$(VM_ENV) tools/testing/vm/demo

shell: ## Open a shell in that guest; LIKE=dump FILES=folder rehearses on a copy of your drive
	@$(VM_ENV) tools/testing/vm/demo --shell

test: ## Test every feature on stock kernels (6 minutes)
	@$(VM_ENV) tools/testing/vm/test quick

test-rest: ## Run the rest: the debug kernel, systemd, the build and the harness (18 minutes)
	@$(VM_ENV) tools/testing/vm/test rest

test-all: ## Run both of those (24 minutes)
	@$(VM_ENV) tools/testing/vm/test all

test-kernels: ## Test other flavours, arm64, clang and later kernels (15 minutes)
	@$(VM_ENV) tools/testing/vm/test kernels

test-dkms: ## Install the packages in a guest, where DKMS builds the module (40 minutes)
	@$(VM_ENV) tools/testing/deb/dkms-test

test-boot: ## Boot Debian with the udev rule and the systemd unit of the manual (5 minutes)
	@$(VM_ENV) tools/testing/boot/run

test-ansible: ## Run the playbook on stand-in hosts (10 minutes)
	@$(VM_ENV) tools/testing/ansible/playbook-test

test-ansible-versions: ## The same on Debian's and conda-forge's newest Ansible; needs micromamba (20 minutes)
	@$(VM_ENV) tools/testing/ansible/versions-test

test-ansible-large: ## Roll out to 200 stand-in hosts, with faults where SEED puts them (20 minutes)
	@$(VM_ENV) tools/testing/ansible/playbook-test test_bound.Large

bench-ansible: ## Measure the control node's processor time for a host (7 minutes)
	@$(VM_ENV) tools/testing/ansible/bench

test-fleet: ## Roll out to three guests with Ansible and Prometheus (18 minutes)
	@$(VM_ENV) exec tools/testing/fleet/rollout-test

verify: ## Prove the module on your own kernel, in a guest (2 minutes)
	@$(VM_ENV) KVER='$(KVER)' KDIR='$(KDIR)' tools/testing/vm/verify

kunit: ## Run the KUnit suites in User Mode Linux
	@tools/testing/vm/kunit $(if $(CASE),'$(CASE)')

SOAK_SECONDS ?= 600

soak: ## Stress eight drives on the debug kernel (10 minutes)
	@$(VM_ENV) tools/testing/vm/run --kernel $(or $(KERNEL),debug) \
		--env SOAK_SECONDS=$(SOAK_SECONDS) --timeout $(SOAK_SECONDS) soak

walk: ## Compare fw/ with random drives over STEPS=20000 random steps (35 minutes)
	@$(VM_ENV) tools/testing/vm/test walk

test-parallel: ## Run the walk and the soak on two processors at once, also under KCSAN (15 minutes)
	@$(VM_ENV) tools/testing/vm/parallel

simulate: ## Hold nvmefwctl to its promises over HISTORIES=100000 simulated histories (18 minutes)
	@$(VM_ENV) tools/testing/sim/run

simulate-mutants: ## Break nvmefwctl for each promise, and see the simulator catch it (3 minutes)
	@$(VM_ENV) tools/testing/sim/mutants

bench: ## Measure the figures of Documentation/reference/performance.md
	@$(VM_ENV) tools/testing/bench/run

coverage: ## Measure the module's line coverage
	@$(VM_ENV) tools/testing/vm/coverage

lint: ## Run the linters and the type checks (2 minutes)
	@$(VM_ENV) scripts/lint

.PHONY: demo shell test test-rest test-all test-kernels test-dkms test-boot test-ansible test-fleet
.PHONY: test-ansible-versions test-ansible-large bench-ansible
.PHONY: verify kunit soak walk test-parallel simulate simulate-mutants bench coverage lint
