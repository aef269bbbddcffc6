# make install, make uninstall   under $(DESTDIR)$(PREFIX)
# make dist, make deb            a source tarball and a Debian package, in $(BUILD)
# make docs                      rewrite docs/reference from the programs' option tables

PREFIX ?= /usr/local
ROOT = $(DESTDIR)$(PREFIX)
COMMANDS := $(PROGRAM_NAMES) multilin-batch
HEADERS := $(patsubst lib/%,%,$(wildcard lib/include/*.h lib/include/*/*.h))
WITH_PROGRAMS = PATH="$(abspath $(BUILD)/bin):$(CURDIR)/scripts:$$PATH"
INSTALLED := $(COMMANDS:%=bin/%) $(HEADERS) lib/libmultilin.a lib/pkgconfig/multilin.pc \
	lib/libmultilin-matlab.a lib/pkgconfig/multilin-matlab.pc \
	lib/libmultilin-excel.a lib/pkgconfig/multilin-excel.pc \
	$(COMMANDS:%=share/man/man1/%.1) share/man/man5/multilin-stream.5 \
	$(COMMANDS:%=share/bash-completion/completions/%)
DISTRIBUTED := .ci .clang-format .clang-tidy .gitignore LICENSE Makefile README.md \
	cmd data docs lib scripts test

.PHONY: install uninstall dist deb docs

# The library is static, so whatever links it needs its dependencies too.
define PKG_CONFIG_FILE
prefix=$(PREFIX)

Name: multilin
Description: Bilinear least squares, Hammerstein models and CP decompositions
Version: $(VERSION)
Cflags: -I"$${prefix}/include"
Libs: -L"$${prefix}/lib" -lmultilin $(ML_LIBS)
endef

define MATLAB_PKG_CONFIG_FILE
prefix=$(PREFIX)

Name: multilin-matlab
Description: Multilin, with its reader of MAT-files
Version: $(VERSION)
Requires: multilin
Libs: -L"$${prefix}/lib" -lmultilin-matlab $(MATLAB_LIBS)
endef

define EXCEL_PKG_CONFIG_FILE
prefix=$(PREFIX)

Name: multilin-excel
Description: Multilin, with its reader of workbooks
Version: $(VERSION)
Requires: multilin
Libs: -L"$${prefix}/lib" -lmultilin-excel $(EXCEL_LIBS)
endef

install: export PKG_CONFIG_TEXT = $(PKG_CONFIG_FILE)
install: export MATLAB_PKG_CONFIG_TEXT = $(MATLAB_PKG_CONFIG_FILE)
install: export EXCEL_PKG_CONFIG_TEXT = $(EXCEL_PKG_CONFIG_FILE)
install: all
	install -d $(foreach directory,$(sort $(dir $(INSTALLED))),"$(ROOT)/$(directory)")
	install -m 755 $(PROGRAMS) scripts/multilin-batch "$(ROOT)/bin"
	install -m 644 $(LIBRARY) $(MATLAB_LIBRARY) $(EXCEL_LIBRARY) "$(ROOT)/lib"
	install -m 644 docs/multilin-stream.5 "$(ROOT)/share/man/man5"
	@set -e; for header in $(HEADERS); do install -m 644 lib/$$header "$(ROOT)/$$header"; done
	@set -e; umask 022; export $(WITH_PROGRAMS); \
	printf '%s\n' "$$PKG_CONFIG_TEXT" >"$(ROOT)/lib/pkgconfig/multilin.pc"; \
	printf '%s\n' "$$MATLAB_PKG_CONFIG_TEXT" >"$(ROOT)/lib/pkgconfig/multilin-matlab.pc"; \
	printf '%s\n' "$$EXCEL_PKG_CONFIG_TEXT" >"$(ROOT)/lib/pkgconfig/multilin-excel.pc"; \
	for command in $(COMMANDS); do \
		$$command --describe man >"$(ROOT)/share/man/man1/$$command.1"; \
		$$command --describe bash >"$(ROOT)/share/bash-completion/completions/$$command"; \
	done

uninstall:
	@set -e; for file in $(INSTALLED); do rm -f "$(ROOT)/$$file"; done
	@! [ -d "$(ROOT)/include/multilin" ] || rmdir "$(ROOT)/include/multilin"

dist:
	@mkdir -p $(BUILD)
	tar --create --gzip --file $(BUILD)/multilin-$(VERSION).tar.gz --sort=name --owner=0 --group=0 \
		--exclude=__pycache__ --transform 's,^,multilin-$(VERSION)/,S' $(DISTRIBUTED)

deb:
	@scripts/deps build deb
	@rm -rf $(BUILD)/deb
	@$(MAKE) -j$(JOBS) install PREFIX=/usr DESTDIR=$(abspath $(BUILD))/deb/root
	scripts/package-deb $(VERSION) $(BUILD)/deb $(BUILD)

docs: all
	@mkdir -p docs/reference
	@set -e; export $(WITH_PROGRAMS); \
	for command in $(COMMANDS); do $$command --describe markdown >docs/reference/$$command.md; done
