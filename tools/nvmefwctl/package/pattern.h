/* SPDX-License-Identifier: GPL-2.0 */
#ifndef NVMEFWCTL_PATTERN_H
#define NVMEFWCTL_PATTERN_H

char *pattern_regex(const char *pattern, const char *text, bool *found);
bool pattern_glob(const char *pattern, const char *text);

#endif
