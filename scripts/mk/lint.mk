# make lint     formatting, static analysis and compiler warnings, all as errors
# make format   rewrite the C files in the project's format

C_FILES = $(shell find cmd lib test docs scripts -name '*.[ch]')
SHELL_FILES = $(shell find scripts test .ci -type f \( -name '*.bats' -o -name '*.bash' \
	-o -name '*.sh' -o -exec awk '{ exit !/^\043!.*sh$$/ }' {} \; \) -size +0 -print)
PYTHON_FILES = $(shell find docs scripts test -name '*.py')
LINT_ENV := $(BUILD)/lint-env

.PHONY: lint lint-format lint-tidy lint-warnings lint-shell lint-python format

lint:
	@scripts/deps build test lint
	@$(MAKE) -j$(JOBS) lint-format lint-warnings lint-shell lint-python lint-tidy

lint-format:
	@clang-format --dry-run --Werror $(C_FILES)

lint-warnings:
	@$(MAKE) all BUILD=$(BUILD)/lint CFLAGS='-O2 -Werror'

lint-tidy: $(patsubst %,$(BUILD)/tidy/%.ok,$(filter %.c,$(C_FILES)))

$(BUILD)/tidy/%.ok: % .clang-tidy $(filter %.h,$(C_FILES))
	@mkdir -p $(@D)
	$(call SHOW,TIDY)clang-tidy --quiet $< -- $(ML_CPPFLAGS) -std=c11 -fopenmp >$@ 2>&1 \
		|| { cat $@; exit 1; }

lint-shell:
	@shellcheck --external-sources --source-path=SCRIPTDIR $(SHELL_FILES)

$(LINT_ENV)/ready:
	python3 -m venv $(@D)
	$(@D)/bin/pip install --quiet --disable-pip-version-check ruff==0.8.4 mypy==1.14.0 numpy==2.1.3
	@touch $@

lint-python: $(LINT_ENV)/ready
	$(LINT_ENV)/bin/ruff check --no-cache --line-length 100 --select E,F,W,I,B,UP $(PYTHON_FILES)
	$(LINT_ENV)/bin/ruff format --no-cache --line-length 100 --check $(PYTHON_FILES)
	@set -e; for folder in $(sort $(dir $(filter scripts/%,$(PYTHON_FILES)))); do \
		$(LINT_ENV)/bin/mypy --strict --ignore-missing-imports --cache-dir $(BUILD)/mypy/$$folder $$folder; \
	done

format:
	@clang-format -i $(C_FILES)
