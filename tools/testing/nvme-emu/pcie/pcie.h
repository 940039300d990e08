/* SPDX-License-Identifier: GPL-2.0 */
/* The bus side: PCIe functions, and how QEMU reaches them. */
#ifndef EMU_PCIE_H
#define EMU_PCIE_H

#include "drive/bus.h"

/* function.c */
void function_init(unsigned int index);
void function_reset(unsigned int index);
uint32_t function_config_read(unsigned int index, uint32_t offset, uint32_t len);
void function_config_write(unsigned int index, uint32_t offset, uint32_t value, uint32_t len);
uint64_t function_bar_read(unsigned int index, uint64_t address, uint32_t len);
void function_bar_write(unsigned int index, uint64_t address, uint64_t value, uint32_t len);

/* proxy.c */
void proxy_serve(unsigned int index, int fd);

/* guest.c */
void guest_warm_memory(void);
void guest_map_memory(int fd);
void guest_attach_qtest(int fd);
void guest_write(uint64_t address, uint32_t value);

/* qemu.c */
int qemu_start(char **args, unsigned int drives);
int qemu_wait(void);

#endif
