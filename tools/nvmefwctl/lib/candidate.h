/* SPDX-License-Identifier: GPL-2.0 */
#ifndef NVMEFWCTL_CANDIDATE_H
#define NVMEFWCTL_CANDIDATE_H

#include "lib/list.h"
#include "lib/util.h"

#define POLICY_DIR	"/etc/nvme-fw.d"
#define FIRMWARE_DIR	"/lib/firmware"

bool is_policy_name(const char *name);
enum rc candidate_use(const char *dir);
const char *candidate_file(const char *path);
void candidate_add_policy_names(struct strings *names);
enum rc candidate_install(void);

#endif
