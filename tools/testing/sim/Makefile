# SPDX-License-Identifier: GPL-2.0
#
# make O=DIR leaves DIR/sim, and DIR/bin/nvmefwctl: the tool under ASan, for the scenarios.
# TOOL may name another tree's tools/nvmefwctl, and TOOL_O where its objects go.

O ?= ../../../build/sim
TOOL ?= ../../nvmefwctl
TOOL_O ?= $(O)/../tools
EMU := ../nvme-emu
MODULE := ../../../drivers/nvme/fw

flags := -std=gnu23 -O2 -g -D_GNU_SOURCE -I. -I$(EMU) -I$(MODULE) -I../../../include \
	 -idirafter $(O)/include $(shell pkg-config --cflags json-c) \
	 -Wall -Wextra -Werror -Wno-unused-parameter -Wno-missing-field-initializers
libraries := -pthread -ldl $(shell pkg-config --libs json-c libudev nettle)

rules := activation condition decode evidence outcome parse
emulator := $(patsubst $(EMU)/%.c,%,$(wildcard $(EMU)/drive/*.c)) lib/text \
	    $(addprefix control/,command faults query state traits)
objects := $(patsubst %.c,$(O)/%.o,$(wildcard *.c)) $(rules:%=$(O)/rules/%.o) \
	   $(emulator:%=$(O)/emu/%.o)
headers := $(wildcard *.h $(EMU)/*/*.h $(MODULE)/rules/*.h) Makefile
empty := $(addprefix $(O)/include/,asm/page.h crypto/sha2.h $(addprefix linux/,bitfield.h bits.h \
	 ctype.h jhash.h kstrtox.h minmax.h nvme.h string_helpers.h stringify.h))

# The tool's own objects as one, with its calls of these functions going to calls.c
wrapped := $(shell sed -n 's/^[a-z].*[ *]sim_\([a-z0-9_]*\)[^a-z0-9_].*/\1/p' calls.c)
tool_objects = $(patsubst $(TOOL)/%.c,$(TOOL_O)/$(1)/%.o,$(wildcard $(TOOL)/*/*.c))

all: $(O)/sim $(O)/bin/nvmefwctl

$(O)/sim: $(objects) $(O)/tool-obj.o
	$(CC) -o $@ $^ $(libraries)

$(O)/bin/nvmefwctl: $(O)/calls.o $(O)/tool-asan.o
	@mkdir -p $(@D)
	$(CC) -fsanitize=address,undefined -Wl,--defsym=main=tool_main -o $@ $^ $(libraries)

$(O)/tool-%.o: FORCE
	@mkdir -p $(@D)
	$(MAKE) -C $(TOOL) O=$(abspath $(TOOL_O)) $(abspath $(call tool_objects,$*))
	ld -r -o $@.whole $(call tool_objects,$*)
	objcopy --redefine-sym main=tool_main $(foreach f,$(wrapped),--redefine-sym $(f)=sim_$(f)) \
		--keep-global-symbol tool_main $@.whole $@

$(O)/calls.o: calls.c $(headers)
	@mkdir -p $(@D)
	$(CC) $(flags) -c -o $@ $<

$(O)/%.o: %.c $(headers) | $(empty)
	$(CC) $(flags) -include kernel.h -c -o $@ $<

$(O)/rules/%.o: $(MODULE)/rules/%.c $(headers) | $(empty)
	@mkdir -p $(@D)
	$(CC) $(flags) -Wno-sign-compare -include kernel.h -c -o $@ $<

$(O)/emu/%.o: $(EMU)/%.c $(headers)
	@mkdir -p $(@D)
	$(CC) $(flags) -c -o $@ $<

$(empty):
	@mkdir -p $(@D) && touch $@

.PHONY: all FORCE
