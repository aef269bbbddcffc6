# make bench              Multilin and its peers, in one run on the same files (about 25 minutes)
# make bench PARTS='...'  some of: cp real hard bilinear passes text tiny scale hammerstein narx eem
# make docs-bench         copy the tables of the last run into docs/performance.md

BENCH := $(BUILD)/bench
BENCH_PROGRAMS := $(patsubst scripts/bench/%.c,$(BENCH)/%,$(wildcard scripts/bench/*.c))

.PHONY: bench docs-bench

$(BENCH_PROGRAMS): $(BENCH)/%: $(BUILD)/obj/scripts/bench/%.o $(LIBRARY)
	@mkdir -p $(@D)
	$(call SHOW,LD)$(LINK)

$(BENCH)/env/ready: scripts/bench/requirements.txt
	python3 -m venv $(@D)
	$(@D)/bin/pip install --quiet --disable-pip-version-check -r $<
	@touch $@

bench:
	@scripts/deps build bench
	@$(MAKE) -j$(JOBS) all $(BENCH_PROGRAMS) $(BENCH)/env/ready
	@$(WITH_PROGRAMS) $(BENCH)/env/bin/python -B scripts/bench/run.py $(BENCH) $(PARTS)

docs-bench:
	@set -e; for table in $(BENCH)/*.md; do \
		scripts/splice-table bench-$$(basename $$table .md) docs/performance.md <$$table; \
	done
