# `make demo`, `make test`, `make bench` and `make package` first install what they lack.
# `make` and `make install` only build and install, for the server that PG_CONFIG names.
# With PG=18 or the like, any of them uses that version from conda-forge instead.

ifeq ($(origin PG),command line)
export PG_CONFIG := $(or $(shell scripts/conda-server.sh '$(PG)'),$(error PG=$(PG) gave no server))
ON_CONDA = true
endif
PG_CONFIG ?= $(shell scripts/find-pg-config.sh)
CARGO_TARGET_DIR ?= target
export PATH := $(PATH):$(HOME)/.cargo/bin

MAJOR = $(shell $(PG_CONFIG) --version | sed -E 's/^PostgreSQL ([0-9]+).*/\1/')
FOR_SERVER = PGRX_PG_CONFIG_PATH=$(shell command -v $(PG_CONFIG))
LIBRARY = $(CARGO_TARGET_DIR)/pg$(MAJOR)/feedlink.so
SCRIPTS = .ci/run $(wildcard scripts/*.sh tests/*.sh tests/*/*.sh benches/*.sh)

.PHONY: all install uninstall demo test lint lint-extension lint-workflows bench qgis-picture package fuzz clean
.SECONDEXPANSION:

all: $$(LIBRARY)

# A rule on files, so that `make && sudo make install` needs no Rust for root.
$(CARGO_TARGET_DIR)/pg%/feedlink.so: Cargo.toml Cargo.lock $(shell find src -name '*.rs' -o -name '*.sql')
	$(FOR_SERVER) cargo build --locked --release --features pg$*
	install -D $(CARGO_TARGET_DIR)/release/libfeedlink.so $@

install: all
	install -D -m 755 $(LIBRARY) "$(DESTDIR)$(shell $(PG_CONFIG) --pkglibdir)/feedlink.so"
	install -D -m 644 -t "$(DESTDIR)$(shell $(PG_CONFIG) --sharedir)/extension" feedlink.control sql/feedlink--*.sql

uninstall:
	rm -f "$(DESTDIR)$(shell $(PG_CONFIG) --pkglibdir)/feedlink.so" \
	      "$(DESTDIR)$(shell $(PG_CONFIG) --sharedir)/extension/"feedlink{.control,--*.sql}
uninstall: SHELL := bash

demo:
	@scripts/setup.sh demo $(if $(DATA),osm)
	@scripts/with-server.sh scripts/demo.sh $(if $(DATA),"$(DATA)")

qgis-picture:
	@scripts/setup.sh osm qgis
	@scripts/with-server.sh scripts/qgis-picture.sh "$(DATA)"

# ONLY names the files to run on the server, and nothing else is then run.
test:
	@scripts/setup.sh demo osm test
ifdef ONLY
	@scripts/with-server.sh tests/run.sh $(ONLY)
else ifdef ON_CONDA
	@echo "Left out, as no server bears on them: cargo test, and the lints of all but the extension."
	@$(MAKE) --no-print-directory lint-extension
	@scripts/with-server.sh tests/run.sh --short
else
	@$(MAKE) --no-print-directory lint
	cargo test --locked
	@scripts/with-server.sh tests/run.sh
endif

lint: lint-extension lint-workflows
	cargo fmt --check
	rustfmt --check --edition 2024 fuzz/*.rs
	cargo clippy --locked --all-targets -- -D warnings
	RUSTFLAGS='--cfg fuzzing' cargo clippy --locked --manifest-path fuzz/Cargo.toml -- -D warnings
	shellcheck --external-sources $(SCRIPTS)
	scripts/python.sh -m ruff check --quiet
	scripts/python.sh -m ruff format --check --quiet
	scripts/python.sh -m mypy --ignore-missing-imports --disallow-untyped-defs --cache-dir target/mypy benches scripts

lint-extension:
	$(FOR_SERVER) cargo clippy --locked --all-targets --features pg$(MAJOR) -- -D warnings

# Debian has no actionlint.
lint-workflows:
ifneq ($(shell command -v micromamba),)
	tools=$$(scripts/conda.sh actionlint actionlint) && "$$tools/bin/actionlint" .github/workflows/*.yml
else
	@echo "Skipped actionlint: it comes from conda-forge, by micromamba (see docs/install.md)."
endif

bench:
	@scripts/setup.sh demo osm test
	@scripts/with-server.sh benches/run.sh $(ONLY)

package:
	@scripts/setup.sh package
	@scripts/package.sh

# Needs cargo-fuzz. The variable lets it use libFuzzer on a stable compiler.
SECONDS_TO_FUZZ ?= 600
fuzz:
	RUSTC_BOOTSTRAP=1 cargo fuzz run --sanitizer none wkb_to_answer -- -max_total_time=$(SECONDS_TO_FUZZ) -timeout=20 -max_len=600

clean:
	cargo clean
