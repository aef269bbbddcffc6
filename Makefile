# Everything is built under $(BUILD); the programs land in $(BUILD)/bin.
# The targets beyond building are in scripts/mk/, one file per subject.

BUILD ?= build
CFLAGS ?= -O2 -g
VERSION := $(shell sed -n 's/^\#define ML_VERSION "\(.*\)"/\1/p' lib/include/multilin/core.h)

# Debian keeps each threading flavour of OpenBLAS in its own directory. The OpenMP one shares its
# threads with ours, where the pthread one would compete with them for the cores.
OPENBLAS_DIR ?= $(wildcard /usr/lib/$(shell $(CC) -print-multiarch 2>/dev/null)/openblas-openmp)
OPENBLAS_LIBS := $(foreach d,$(OPENBLAS_DIR),-L$d -Wl,-rpath,$d) -lopenblas

ML_CPPFLAGS := -D_GNU_SOURCE -DHAVE_INLINE -DGSL_RANGE_CHECK_OFF -Ilib/include -Ilib -Icmd
ML_CPPFLAGS += $(patsubst -I%,-isystem %,$(shell pkg-config --cflags-only-I hdf5 2>/dev/null))
ML_CFLAGS := -std=c11 -fopenmp -ffp-contract=fast -fno-math-errno -Wall -Wextra -Wconversion -Wshadow
# `omp simd` is a hint, and clang need not report the loops where it does not take it.
ML_CFLAGS += $(if $(findstring clang,$(shell $(CC) --version)),-Wno-pass-failed)
# OpenBLAS comes before GSL's own slow CBLAS in the search for symbols.
ML_LIBS := -lgsl $(OPENBLAS_LIBS) -lcsv -ldeflate -lz -lunistring -fopenmp -lm

objects = $(patsubst %.c,$(BUILD)/obj/%.o,$(wildcard $1))
LIBRARY := $(BUILD)/libmultilin.a
# The readers of MAT-files and of workbooks are libraries of their own, so that nothing else needs
# what they link.
MATLAB_LIBRARY := $(BUILD)/libmultilin-matlab.a
MATLAB_OBJECTS := $(call objects,lib/io/matlab/*.c)
MATLAB_LIBS := -lmatio $(strip $(shell pkg-config --libs hdf5 2>/dev/null || echo -lhdf5))
EXCEL_LIBRARY := $(BUILD)/libmultilin-excel.a
EXCEL_OBJECTS := $(call objects,lib/io/excel/*.c)
EXCEL_LIBS := -lzip -lexpat
CLI_LIBRARY := $(BUILD)/libcli.a
PROGRAM_NAMES := $(basename $(notdir $(wildcard cmd/*.c)))
PROGRAMS := $(PROGRAM_NAMES:%=$(BUILD)/bin/%)
LINK = $(CC) $(CFLAGS) $(LDFLAGS) -Wl,--as-needed -o $@ $^ $(PROGRAM_LIBS) $(ML_LIBS) $(LDLIBS)

.PHONY: all clean
.DELETE_ON_ERROR:
.SECONDARY:
.SECONDEXPANSION:
MAKEFLAGS += --no-print-directory
# V=1 shows the commands in full.
SHOW = $(if $(V),,@echo '  $1 $@';)

all: $(LIBRARY) $(MATLAB_LIBRARY) $(EXCEL_LIBRARY) $(PROGRAMS)

# The libraries can be linked into a shared object. Their calls to themselves stay direct.
$(BUILD)/obj/lib/%.o: ML_CFLAGS += -fPIC -fno-semantic-interposition

$(BUILD)/obj/%.o: %.c Makefile
	@mkdir -p $(@D)
	$(call SHOW,CC)$(CC) $(ML_CPPFLAGS) $(CPPFLAGS) $(ML_CFLAGS) $(CFLAGS) -MMD -MP -c -o $@ $<

$(LIBRARY): $(filter-out $(MATLAB_OBJECTS) $(EXCEL_OBJECTS),$(call objects,lib/*/*.c lib/*/*/*.c))
$(MATLAB_LIBRARY): $(MATLAB_OBJECTS)
$(EXCEL_LIBRARY): $(EXCEL_OBJECTS)
$(CLI_LIBRARY): $(call objects,cmd/cli/*.c)
$(LIBRARY) $(MATLAB_LIBRARY) $(EXCEL_LIBRARY) $(CLI_LIBRARY):
	$(call SHOW,AR)rm -f $@ && $(AR) rcs $@ $^

# A program is cmd/NAME.c and, where it has several parts, cmd/NAME/*.c.
$(PROGRAMS): $(BUILD)/bin/%: $$(call objects,cmd/$$*.c cmd/$$*/*.c) $(CLI_LIBRARY) \
		$$(PROGRAM_ARCHIVES) $(LIBRARY)
	@mkdir -p $(@D)
	$(call SHOW,LD)$(LINK)

$(BUILD)/bin/tensor-cat: PROGRAM_ARCHIVES = $(MATLAB_LIBRARY) $(EXCEL_LIBRARY)
$(BUILD)/bin/tensor-cat: PROGRAM_LIBS = $(MATLAB_LIBS) $(EXCEL_LIBS)

clean:
	rm -rf $(BUILD)

include $(sort $(wildcard scripts/mk/*.mk))
-include $(wildcard $(BUILD)/obj/*/*/*/*.d $(BUILD)/obj/*/*/*.d $(BUILD)/obj/*/*.d)
