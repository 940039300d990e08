# SPDX-License-Identifier: GPL-2.0
---
namespace: nvme_fw
name: fleet
version: 0.1.0
readme: README.md
authors:
  - Nvmefw maintainers
description: Roll NVMe firmware across hosts in waves, with nvme-fw
repository: ""
license:
  - GPL-2.0-only
tags:
  - linux
  - storage
build_ignore:
  - .ansible-lint
  - setup.cfg
