# make fuzz         each reader under libFuzzer and the sanitizers, for FUZZ_SECONDS each
# make fuzz-READER  one of them; an input that fails is left in $(BUILD)/fuzz/

FUZZ_SECONDS ?= 300
FUZZ_READERS := bundle table long tns toolbox npy npz instrument octave openfluor gzip xlsx mat
FUZZ_DIR := $(BUILD)/fuzz
FUZZ_CFLAGS = -O1 -g $(SANITIZERS)
FUZZ_SOURCES := $(wildcard lib/core/*.c lib/io/*.c lib/io/*/*.c)
FUZZ_OBJECTS := $(FUZZ_SOURCES:%.c=$(FUZZ_DIR)/obj/%.o)
PYTHON ?= /usr/bin/python3

.PHONY: fuzz fuzz-objects $(FUZZ_READERS:%=fuzz-%)

fuzz: $(FUZZ_READERS:%=fuzz-%)

# libmatio asks for as much memory as a damaged file declares, and copes if there is none.
fuzz-mat: export ASAN_OPTIONS = allocator_may_return_null=1:max_allocation_size_mb=64

fuzz-objects:
	@scripts/deps build test fuzz
	@$(MAKE) -s $(FUZZ_OBJECTS) BUILD=$(FUZZ_DIR) CC=clang \
		CFLAGS='$(FUZZ_CFLAGS) -fsanitize=fuzzer-no-link'

$(FUZZ_READERS:%=fuzz-%): fuzz-%: fuzz-objects
	$(call SHOW,LD)clang $(ML_CPPFLAGS) $(ML_CFLAGS) $(FUZZ_CFLAGS) -fsanitize=fuzzer \
		-DREADER='"$*"' -o $(FUZZ_DIR)/$* test/fuzz/reader.c $(FUZZ_OBJECTS) $(ML_LIBS) \
		$(MATLAB_LIBS) $(EXCEL_LIBS)
	@mkdir -p $(FUZZ_DIR)/corpus/$* && $(PYTHON) test/fuzz/seeds.py $* $(FUZZ_DIR)/corpus/$*
	$(FUZZ_DIR)/$* -max_total_time=$(FUZZ_SECONDS) -timeout=10 -verbosity=0 -print_final_stats=1 \
		-artifact_prefix=$(FUZZ_DIR)/$*- $(FUZZ_DIR)/corpus/$*
