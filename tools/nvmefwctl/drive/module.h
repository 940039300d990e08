/* SPDX-License-Identifier: GPL-2.0 */
#ifndef NVMEFWCTL_MODULE_H
#define NVMEFWCTL_MODULE_H

bool module_is_loaded(void);
const char *module_problem(void);

#endif
