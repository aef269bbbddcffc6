# make reliability              seeded families of hard problems: how many come out right, and flagged
# make reliability PARTS='...'  some of them; see scripts/reliability/run.py
# make docs-reliability         copy the tables of the last run into docs/reliability.md

# The interpreter that the distribution's NumPy belongs to.
PYTHON ?= /usr/bin/python3

.PHONY: reliability docs-reliability

reliability:
	@scripts/deps build test
	@$(MAKE) -j$(JOBS) all
	@mkdir -p $(BUILD)/reliability
	@$(WITH_PROGRAMS) $(PYTHON) -B scripts/reliability/run.py $(BUILD)/reliability $(PARTS)

docs-reliability:
	@set -e; for table in $(BUILD)/reliability/*.md; do \
		scripts/splice-table reliability-$$(basename $$table .md) docs/reliability.md <$$table; \
	done
