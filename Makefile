PYTHON ?= python3
BIN := .venv/bin
LINFACT := $(BIN)/linfact
INSTALL := $(BIN)/pip install --quiet --no-compile --disable-pip-version-check --constraint constraints.txt --editable
EXPERIMENTS := adaptive static drug runtime drug-runtime budget misspecified glm batch libraries
# Its tables do not ship. `make reproduce-all DOWNLOAD=1` fetches them.
OPTIONAL := reactions

# The installs skip byte-compiling, so the first import must be allowed to cache it, or every new process pays seconds.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: install demo test lint pytest reproduce-all reference benchmark check-install

install: .venv/.installed

demo: install
	$(LINFACT) run adaptive --trials 5 --out results/demo/adaptive
	$(LINFACT) run static --trials 5 --out results/demo/static
	$(LINFACT) run drug --trials 2 --out results/demo/drug
	$(LINFACT) run libraries --trials 4 --out results/demo/libraries
	$(LINFACT) plot results/demo

# Side by side, since on a fresh machine the tests begin by waiting for the compiler.
test: .venv/.tools
	$(MAKE) --no-print-directory --jobs 2 lint pytest

lint: .venv/.tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports
	$(BIN)/mypy

pytest: .venv/.tools
	$(BIN)/pytest -q --numprocesses auto --maxprocesses 4 --dist worksteal

reproduce-all: install
	for name in $(EXPERIMENTS); do $(LINFACT) run $$name || exit; done
	$(LINFACT) run $(OPTIONAL) $(if $(DOWNLOAD),--download) || { test $$? -eq 2 && \
	    echo "Skipping $(OPTIONAL), which needs the tables named above. make reproduce-all DOWNLOAD=1 fetches them."; }
	$(LINFACT) plot results --exclude results/reference
	$(LINFACT) report results --exclude results/reference

reference: reproduce-all
	for name in $(EXPERIMENTS) $$(test -f results/$(OPTIONAL)/run.json && echo $(OPTIONAL)); do \
	    rm -rf results/reference/$$name && mkdir -p results/reference/$$name && \
	    cp results/$$name/summary.csv results/$$name/run.json results/reference/$$name || exit; \
	done
	$(LINFACT) report results/reference

benchmark: .venv/.tools
	$(BIN)/python -m benchmarks

check-install:
	PYTHON=$(PYTHON) bash .ci/check-install

.venv/.installed: pyproject.toml constraints.txt | $(BIN)/pip
	$(INSTALL) .
	touch $@

.venv/.tools: pyproject.toml constraints.txt | $(BIN)/pip
	$(INSTALL) '.[cluster,dev]'
	touch .venv/.installed $@

$(BIN)/pip:
	$(PYTHON) -c 'import sys; sys.exit("linfact needs Python 3.11 or newer: set PYTHON" if sys.version_info < (3, 11) else 0)'
	$(PYTHON) -m venv .venv
