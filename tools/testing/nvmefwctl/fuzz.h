/* SPDX-License-Identifier: GPL-2.0 */
#ifndef NVMEFWCTL_FUZZ_H
#define NVMEFWCTL_FUZZ_H

#include <stddef.h>
#include <stdint.h>

/* For libFuzzer, the Makefile renames this to its entry point. */
int fuzz_one(const uint8_t *data, size_t len);

/* What fuzz_package() has accepted. */
extern unsigned long good_wrappers, good_cabinets, good_fits, good_signatures;

void fuzz_package(const uint8_t *data, size_t len);

#endif
