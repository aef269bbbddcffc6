# make demo   install what is missing, build, and fit the examples in data/

.PHONY: demo

demo:
	@scripts/deps build
	@$(MAKE) -j$(JOBS) all
	@$(WITH_PROGRAMS) scripts/examples/demo
