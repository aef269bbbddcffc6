# make figures              every experiment of both papers, into $(FIGURES)
# make figure-bls-2, ...    one figure, as CSV, SVG and PNG
# make table-bls-1          the operations in an iteration, beside the paper's
# make timing-bls           the time of a product in each mode of a large tensor, and of a QR
# make tongue TONGUE=FILE   the experiment on real data
# make check-figures        each claim of the papers against our numbers
# make docs-figures         copy the figures and the claims into docs/

FIGURES := $(BUILD)/figures
BLS_FIGURES := $(addprefix bls-,1 2 3 4)
CPD_FIGURES := $(addprefix cpd-9.,1 2 3 4 5 6 7 8 9 10 11)
# The longest first, so that parallel jobs end together.
EXPERIMENTS := cpd-rivals cpd-starts cpd-accuracy bls-4 bls-methods bls-conditioning \
	cpd-convergence timing-bls table-bls-1
FIGURE_TARGETS := $(addprefix figure-,$(BLS_FIGURES) $(CPD_FIGURES))
pictures = $(foreach type,csv svg png,$(1:%=$(FIGURES)/%.$(type)))

.PHONY: figures $(FIGURE_TARGETS) table-bls-1 timing-bls tongue check-figures docs-figures \
	figure-packages

figures: figure-packages
	@$(MAKE) $(if $(findstring jobserver,$(MAKEFLAGS)),,-j$(JOBS)) \
		$(EXPERIMENTS:%=$(FIGURES)/%.csv) $(FIGURE_TARGETS)
	@$(MAKE) tongue
	@echo 'The figures are in $(FIGURES).'

figure-packages:
	@scripts/deps build figures

# Packages come before the first compilation, which may need them.
ifneq ($(filter figure-% table-bls-1 timing-bls tongue,$(MAKECMDGOALS)),)
$(call objects,lib/*/*.c lib/*/*/*.c cmd/*.c cmd/*/*.c): | figure-packages
endif

$(FIGURE_TARGETS): figure-%: $$(call pictures,$$*)
	@:

# An experiment is a script that prints CSV. Make runs several at once, on one thread each.
$(FIGURES)/%.csv: scripts/figures/% $(wildcard scripts/figures/*.bash) $(PROGRAMS)
	@mkdir -p $(@D)
	$(call SHOW,RUN)$(WITH_PROGRAMS) OMP_NUM_THREADS=1 $< >$@

# The CP figures summarize four experiments between them.
$(FIGURES)/cpd-9.1.csv $(FIGURES)/cpd-9.2.csv: $(FIGURES)/cpd-accuracy.csv
$(FIGURES)/cpd-9.3.csv $(FIGURES)/cpd-9.4.csv: $(FIGURES)/cpd-convergence.csv
$(FIGURES)/cpd-9.5.csv: $(FIGURES)/cpd-swamps.csv
$(patsubst %,$(FIGURES)/cpd-9.%.csv,6 7 8 9 10 11): $(FIGURES)/cpd-rivals.csv
$(CPD_FIGURES:%=$(FIGURES)/%.csv): $(FIGURES)/cpd-%.csv: scripts/figures/cpd-summary
	$(call SHOW,SUM)scripts/figures/cpd-summary $* <$(filter %.csv,$^) >$@

plot = $(call SHOW,PLOT)gnuplot --default-settings -e "data='$<'; set terminal $1 size 900,560; \
	set output '$@'" scripts/figures/style.gp scripts/figures/$*.gp
$(FIGURES)/%.svg: $(FIGURES)/%.csv $(wildcard scripts/figures/*.gp) | figure-packages
	$(call plot,svg background 'white' font 'sans$(COMMA)14')
$(FIGURES)/%.png: $(FIGURES)/%.csv $(wildcard scripts/figures/*.gp) | figure-packages
	$(call plot,pngcairo font 'sans$(COMMA)10')
COMMA := ,

table-bls-1: $(FIGURES)/table-bls-1.csv
	@cat $<

$(FIGURES)/timing-bls: $(BUILD)/obj/scripts/figures/timing-bls.o $(LIBRARY)
	@mkdir -p $(@D)
	$(call SHOW,LD)$(LINK)

$(FIGURES)/timing-bls.csv: $(FIGURES)/timing-bls
	$(call SHOW,RUN)$< >$@

timing-bls: $(FIGURES)/timing-bls.csv
	@cat $<

tongue: $(if $(TONGUE),all)
ifdef TONGUE
	@mkdir -p $(FIGURES)
	@$(WITH_PROGRAMS) scripts/figures/tongue "$(TONGUE)" >$(FIGURES)/tongue.part
	@mv $(FIGURES)/tongue.part $(FIGURES)/tongue.csv && cat $(FIGURES)/tongue.csv
else
	@echo 'The tongue data are not ours to distribute. Get tongue.dat from DaISy, the Database for'
	@echo 'the Identification of Systems at KU Leuven (https://homes.esat.kuleuven.be/~smc/daisy/),'
	@echo 'and run: make tongue TONGUE=path/to/tongue.dat'
endif

check-figures: figures
	@scripts/figures/claims-bls $(FIGURES)
	@scripts/figures/claims-cpd $(FIGURES)

docs-figures: figures
	@mkdir -p docs/figures
	cp $(patsubst %,$(FIGURES)/%.svg,$(BLS_FIGURES) $(CPD_FIGURES)) docs/figures
	export $(WITH_PROGRAMS); tensor-cat --stack data/spectra/*.csv | cpd-sgsd --rank 3 --nonneg | \
		tensor-plot --mode-names 'sample,emission (nm),excitation (nm)' --size 400,320 \
		-o docs/figures/spectra.svg
	scripts/figures/claims-bls $(FIGURES) | scripts/splice-table claims-bls docs/figures.md
	scripts/figures/claims-cpd $(FIGURES) | scripts/splice-table claims-cpd docs/figures.md

# The pictures of docs/spectra.md, from its own commands.
.PHONY: docs-spectra
docs-spectra: all
	@mkdir -p $(BUILD)/spectra && ln -sfn $(CURDIR)/data $(BUILD)/spectra/data
	export $(WITH_PROGRAMS); awk '/^```/ { inside = $$0 == "```sh"; next } inside' docs/spectra.md | \
		(cd $(BUILD)/spectra && bash -euo pipefail)
	for picture in leverage.svg residual.png halves.svg; do \
		cp $(BUILD)/spectra/$$picture docs/figures/scans-$$picture; \
	done
