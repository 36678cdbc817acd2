# make              build/smallsig
# make test         unit tests (cmocka), then command-line tests (bats)
# make SANITIZE=1   the same targets under ASan and UBSan, in build/sanitize

VERSION := $(shell sed -n 's/^\#define SSIG_VERSION "\(.*\)"/\1/p' include/smallsig/status.h)
PACKAGES := lapacke fftw3 gsl inih jansson libzip expat

ifdef SANITIZE
BUILD ?= build/sanitize
CFLAGS ?= -O1 -g
SANITIZERS := -fsanitize=address,undefined -fno-sanitize-recover=all
endif
BUILD ?= build
CFLAGS ?= -O2 -g

# Plain complex products and quotients: the checks for infinities triple their cost.
FAST_COMPLEX := $(shell $(CC) -fcx-limited-range -Werror -E -x c /dev/null >/dev/null 2>&1 \
                  && echo -fcx-limited-range)
WARNINGS := -Wall -Wextra -Wconversion -Wshadow
INCLUDES := -Iinclude -Isrc -I. -D_GNU_SOURCE $(shell pkg-config --cflags $(PACKAGES))
ALL_CFLAGS = -std=c11 -fPIC -fvisibility=hidden -fopenmp -fno-math-errno -ffp-contract=off \
             $(FAST_COMPLEX) $(WARNINGS) $(SANITIZERS) $(INCLUDES) $(CPPFLAGS) $(CFLAGS)
ALL_LDFLAGS = -fopenmp -Wl,--as-needed $(SANITIZERS) $(LDFLAGS)
LIBS := $(shell pkg-config --libs $(PACKAGES)) -lm

CLI_SOURCES := $(wildcard src/cli/*.c)
LIB_SOURCES := $(filter-out $(CLI_SOURCES), \
                 $(wildcard src/*/*.c src/*/*/*.c plants/*.c plants/*/*.c compensators/*.c))
SUPPORT_SOURCES := $(wildcard tests/support/*.c)
TEST_SOURCES := $(wildcard tests/*/test_*.c)

objects = $(patsubst %.c,$(BUILD)/obj/%.o,$(1))
LIB_OBJECTS := $(call objects,$(LIB_SOURCES))
TEST_PROGRAMS := $(patsubst %.c,$(BUILD)/%,$(TEST_SOURCES))

.PHONY: all test unit-tests clean
.SECONDARY:
.DELETE_ON_ERROR:

all: $(BUILD)/smallsig

$(BUILD)/obj/%.o: %.c
	@mkdir -p $(@D)
	$(CC) $(ALL_CFLAGS) -MMD -MP -c $< -o $@

$(BUILD)/obj/tests/%.o: WARNINGS := -Wall -Wextra

# Every symbol of the library, for the program and the tests. It is never installed.
$(BUILD)/internal.a: $(LIB_OBJECTS)
	rm -f $@
	$(AR) qcs $@ $^

$(BUILD)/smallsig: $(call objects,$(CLI_SOURCES)) $(BUILD)/internal.a
	$(CC) $(ALL_LDFLAGS) $^ $(LIBS) -o $@

$(BUILD)/tests/%: $(BUILD)/obj/tests/%.o $(call objects,$(SUPPORT_SOURCES)) $(BUILD)/internal.a
	@mkdir -p $(@D)
	$(CC) $(ALL_LDFLAGS) $^ $(LIBS) -lcmocka -o $@

unit-tests: $(TEST_PROGRAMS)

test: all unit-tests
	@failed=0; for program in $(TEST_PROGRAMS); do $$program || failed=1; done; exit $$failed
	SMALLSIG=$(abspath $(BUILD)/smallsig) bats tests/cli

clean:
	rm -rf build

-include $(shell find $(BUILD)/obj -name '*.d' 2>/dev/null)
