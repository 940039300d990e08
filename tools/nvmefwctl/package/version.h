/* SPDX-License-Identifier: GPL-2.0 */
#ifndef NVMEFWCTL_VERSION_H
#define NVMEFWCTL_VERSION_H

enum age { AGE_UNKNOWN, AGE_OLDER, AGE_SAME, AGE_NEWER };

bool version_letters_differ(const char *a, const char *b);
bool version_compare(const char *a, const char *b, const char *format, int *order);
enum age version_age(const char *version, const char *running, const char *format);
char *version_respell(const char *version, const char *running);
bool version_ends(const char *revision, const char *version);

#endif
