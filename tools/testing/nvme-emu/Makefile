# SPDX-License-Identifier: GPL-2.0
# make [O=DIR] [SANITIZE=1] leaves DIR/nvme-emu.

O ?= ../../../build/nvme-emu
CFLAGS ?= -O2 -g

# C23 under its old name: "make verify" and the arm64 guests use the distribution's compiler.
flags := -std=gnu2x -D_GNU_SOURCE -I. -Wall -Wextra -Wshadow -Wmissing-prototypes \
	 -Wno-unused-parameter -Wno-missing-field-initializers
ifeq ($(SANITIZE),1)
flags += -fsanitize=address,undefined -fno-sanitize-recover=all
endif

sources := main.c $(wildcard */*.c)
objdir := $(O)/nvme-emu-obj$(if $(filter 1,$(SANITIZE)),-san)
objects := $(sources:%.c=$(objdir)/%.o)

# Always linked, since the last build may have had another SANITIZE.
$(O)/nvme-emu: $(objects) FORCE
	$(CC) $(flags) $(CFLAGS) $(LDFLAGS) -o $@ $(objects)

$(objdir)/%.o: %.c $(wildcard */*.h) Makefile
	@mkdir -p $(@D)
	$(CC) $(flags) $(CPPFLAGS) $(CFLAGS) -c -o $@ $<

clean:
	$(RM) -r $(O)/nvme-emu $(O)/nvme-emu-obj $(O)/nvme-emu-obj-san

.PHONY: clean FORCE
