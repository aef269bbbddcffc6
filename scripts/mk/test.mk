# make test       install what is missing, then run every test
# make check      the same tests, installing nothing
# make test-peers the recipes for Octave, R and python-control, and multilin-batch through an sshd
# make sanitize   the tests under AddressSanitizer and UndefinedBehaviorSanitizer

JOBS ?= $(shell nproc)
UNIT_TESTS := $(patsubst test/unit/%.c,$(BUILD)/test/%,$(wildcard test/unit/*.c))
RELEASED_CLIENT := $(BUILD)/test/released-client
SANITIZERS := -fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer

.PHONY: test check test-peers sanitize

$(UNIT_TESTS): $(BUILD)/test/%: $(BUILD)/obj/test/unit/%.o $(call objects,test/unit/support/*.c) \
		$(MATLAB_LIBRARY) $(LIBRARY)
	@mkdir -p $(@D)
	$(call SHOW,LD)$(LINK)

$(UNIT_TESTS): PROGRAM_LIBS += -lcmocka $(MATLAB_LIBS)

$(RELEASED_CLIENT): $(call objects,test/fixtures/0.1.0/client.c) $(LIBRARY)
	@mkdir -p $(@D)
	$(call SHOW,LD)$(LINK)

test:
	@scripts/deps build test
	@$(MAKE) -j$(JOBS) check

check: all $(UNIT_TESTS) $(RELEASED_CLIENT)
	@set -e; for unit in $(UNIT_TESTS); do $$unit; done
	MAKEFLAGS= MULTILIN_BUILD=$(abspath $(BUILD)) bats $(BATS_FLAGS) test

$(BUILD)/peers-env/ready: test/peers/requirements.txt
	python3 -m venv $(@D)
	$(@D)/bin/pip install --quiet --disable-pip-version-check -r $<
	@touch $@

test-peers:
	@scripts/deps build test peers
	@$(MAKE) -j$(JOBS) all $(BUILD)/peers-env/ready
	MAKEFLAGS= MULTILIN_BUILD=$(abspath $(BUILD)) bats $(BATS_FLAGS) test/peers

# Tests tagged "unsanitized" cap the address space, build their own programs or are long sweeps. A
# finding exits with 99, which no test can mistake for one of the programs' own exit codes.
sanitize:
	@scripts/deps build test
	@ASAN_OPTIONS=exitcode=99:allocator_may_return_null=1 UBSAN_OPTIONS=exitcode=99 \
		$(MAKE) -j$(JOBS) check BUILD=$(BUILD)/sanitize CFLAGS='-O1 -g $(SANITIZERS)' \
		BATS_FLAGS="--filter-tags '!unsanitized'"
