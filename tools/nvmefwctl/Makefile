# SPDX-License-Identifier: GPL-2.0
#
# make [O=DIR] [nvmefwctl | sanitized | fuzz]

O ?= ../../build/tools
TESTS := ../testing/nvmefwctl
PKG_CONFIG ?= pkg-config
CFLAGS ?= -O2 -g

LIBRARIES := json-c libudev nettle
# Only their headers are built against: lib/library.c loads them when a file needs them.
LOADED := expat gnutls libarchive libpcre2-8
VERSION := $(shell ../../scripts/version)

override CPPFLAGS += -D_GNU_SOURCE -D_FILE_OFFSET_BITS=64 -DVERSION='"$(VERSION)"' -I. \
	$(shell $(PKG_CONFIG) --cflags $(LIBRARIES) $(LOADED))
override CFLAGS += -std=gnu23 -pthread -Wall -Wextra -Wshadow -Wmissing-prototypes \
	-Wno-unused-parameter -Wno-missing-field-initializers
# Packaging finds the debug information by it, and not every compiler adds one unasked.
override LDFLAGS += -Wl,--build-id
LDLIBS := $(shell $(PKG_CONFIG) --libs $(LIBRARIES)) -ldl
SANITIZE := -O1 -fsanitize=address,undefined -fno-sanitize-recover=all

# Each uses only those after it, which "make lint" checks.
LAYERS := cli rollout policy drive package lib

objects := $(patsubst %.c,%.o,$(wildcard $(LAYERS:%=%/*.c)))
shared := $(filter-out cli/%,$(objects))

.PHONY: nvmefwctl sanitized fuzz
.SECONDARY:

nvmefwctl: $(O)/nvmefwctl

# The tool and its test programs under ASan and UBSan.
sanitized: $(addprefix $(O)/asan/,nvmefwctl test-fit test-fuzz test-plan)

$(O)/nvmefwctl: $(addprefix $(O)/obj/,$(objects))
	$(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(LDLIBS)

$(O)/asan/nvmefwctl: $(addprefix $(O)/asan/,$(objects))
	$(CC) $(CFLAGS) $(SANITIZE) $(LDFLAGS) -o $@ $^ $(LDLIBS)

$(O)/asan/test-%: $(O)/asan/tests/%.o $(addprefix $(O)/asan/,$(shared))
	$(CC) $(CFLAGS) $(SANITIZE) $(LDFLAGS) -o $@ $^ $(LDLIBS)

$(O)/asan/test-fuzz: $(O)/asan/tests/fuzz-package.o

$(O)/obj/%.o: %.c $(wildcard */*.h) Makefile ../../dkms.conf
	@mkdir -p $(@D)
	$(CC) $(CPPFLAGS) $(CFLAGS) -c -o $@ $<

$(O)/asan/%.o: %.c $(wildcard */*.h) Makefile ../../dkms.conf
	@mkdir -p $(@D)
	$(CC) $(CPPFLAGS) $(CFLAGS) $(SANITIZE) -c -o $@ $<

$(O)/asan/tests/%.o: $(TESTS)/%.c $(wildcard */*.h $(TESTS)/*.h) Makefile ../../dkms.conf
	@mkdir -p $(@D)
	$(CC) $(CPPFLAGS) $(CFLAGS) $(SANITIZE) -c -o $@ $<

# Coverage-guided fuzzing, with clang's libFuzzer. What it finds goes to $(O)/fuzz.
FUZZ_SECONDS ?= 300

fuzz:
	../../scripts/deps tools fuzz
	mkdir -p $(O)/fuzz
	clang-22 $(CPPFLAGS) $(CFLAGS) $(SANITIZE) -fsanitize=fuzzer -DLIBFUZZER -o $(O)/libfuzzer \
		-Dfuzz_one=LLVMFuzzerTestOneInput $(TESTS)/fuzz.c $(TESTS)/fuzz-package.c \
		$(shared:.o=.c) $(LDLIBS)
	$(O)/libfuzzer -max_total_time=$(FUZZ_SECONDS) -max_len=4096 \
		-artifact_prefix=$(O)/fuzz/ $(O)/fuzz $(TESTS)/corpus
