# SPDX-License-Identifier: GPL-2.0
#
# make O=DIR: each *.c here becomes the guest program DIR/<name>.

ifndef O
$(error give an output directory: make O=DIR)
endif

CFLAGS ?= -O2 -g
WARNINGS := -Wall -Wextra -Wno-unused-parameter -Werror
LDLIBS := -Wl,--as-needed -luring -lm -pthread

all: $(patsubst %.c,$(O)/%,$(wildcard *.c))

# A program that no longer compiles must not linger in its old form.
$(O)/%: %.c $(wildcard *.h lib/*.h) Makefile
	@mkdir -p $(O) && rm -f $@
	$(CC) -std=gnu23 $(CFLAGS) $(WARNINGS) -o $@ $< $(LDLIBS)

.PHONY: all
