# Each target sets up what it needs in a private environment. ARGS goes to its command:
#   make serve ARGS="--port 8080"        make test ARGS="tests/spec -x"

VENV ?= .venv
BIN := $(VENV)/bin
PYTHON ?= $(shell for python in python3 python3.13 python3.12 python3.11 python; do \
	$$python -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null \
	&& echo $$python && break; done)
INSTALL := $(BIN)/python -m pip install -qq --disable-pip-version-check -c constraints.txt
PYTEST := -m pytest -n 2 --dist loadfile
# These kill servers, or start a process for each page of the docs.
SLOW := tests/recovery tests/deployment tests/docs
LOWEST := .venv-lowest

.PHONY: help serve test test-slow compiled lint bench pictures peers test-install test-lowest pins uv
.NOTPARALLEL:

help: ## list these targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / { printf "make %-13s %s\n", $$1, $$2 }' Makefile

serve: $(VENV)/.installed ## start the dashboard and the API
	@exec $(BIN)/rankwave serve $(ARGS)

test: compiled ## run the tests, but for the slow ones
	$(BIN)/python $(PYTEST) $(addprefix --ignore=,$(SLOW)) $(ARGS)

test-slow: compiled ## run the tests of recovery, of deployment and of the docs' examples
	$(BIN)/python $(PYTEST) $(SLOW) $(ARGS)

# Once, or each of the tests' many processes would do it for itself.
compiled: $(VENV)/.installed-test $(VENV)/.installed-postgres
	@$(BIN)/python -m compileall -q core backend worker frontend
	@$(BIN)/python -c "from rankwave.accuracy.warmup import warm_up; warm_up()"

lint: $(VENV)/.installed-lint ## check style, types and the direction of imports
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(VENV)/.installed-test peers ## measure speed beside the peers (needs gfortran)
	$(BIN)/python -m benchmarks $(ARGS)

pictures: $(VENV)/.installed ## draw the gallery's pictures of the presets
	$(BIN)/python scripts/draw_presets.py $(ARGS)

peers: $(VENV)/.installed-peers ## add the other codes that tests compare with

test-install: $(VENV)/.installed-test ## build the wheel, install it afresh and run it
	$(BIN)/python -m pytest -m install tests/packaging $(ARGS)

test-lowest: uv ## run the tests on the oldest dependencies allowed
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python $(LOWEST)
	$(BIN)/uv pip install --python $(LOWEST) --resolution lowest-direct -e ".[postgres,test]"
	$(LOWEST)/bin/python $(PYTEST) $(ARGS)

# It keeps the pins that still fit; ARGS=--upgrade renews them all.
pins: uv ## write constraints.txt from pyproject.toml
	$(BIN)/uv pip compile pyproject.toml --all-extras --universal --python-version 3.11 \
		--no-annotate --custom-compile-command "make pins" --quiet -o constraints.txt $(ARGS)

uv: | $(BIN)/pip
	@$(INSTALL) uv

$(BIN)/pip:
	@test -n "$(PYTHON)" || { echo "Rankwave needs Python 3.11 or newer: install it, or name" \
		"it with PYTHON=/path/to/python." >&2; exit 1; }
	@$(PYTHON) -m venv $(VENV) || { echo "Could not create $(VENV). On Debian and Ubuntu," \
		"install python3-venv." >&2; exit 1; }

$(VENV)/.installed: pyproject.toml constraints.txt | $(BIN)/pip
	@echo "Installing Rankwave into $(VENV). The first time takes a minute or two."
	@$(INSTALL) -e .
	@touch $@

$(VENV)/.installed-%: $(VENV)/.installed
	@echo "Installing the extra '$*'."
	@$(INSTALL) -e ".[$*]"
	@touch $@
