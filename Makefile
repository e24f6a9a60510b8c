PYTHON ?= python3
BIN := .venv/bin
LINFACT := $(BIN)/linfact
EXPERIMENTS := adaptive static drug runtime drug-runtime budget misspecified glm batch libraries
# Its tables do not ship. `make reproduce-all DOWNLOAD=1` fetches them.
OPTIONAL := reactions

# The installs skip byte-compiling, so the first import must be allowed to cache it, or every new process pays seconds.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: install demo test reproduce-all reference benchmark check-install

install: .venv/.installed

demo: install
	$(LINFACT) run adaptive --trials 5 --out results/demo/adaptive
	$(LINFACT) run static --trials 5 --out results/demo/static
	$(LINFACT) run drug --trials 2 --out results/demo/drug
	$(LINFACT) run libraries --trials 4 --out results/demo/libraries
	$(LINFACT) plot results/demo

test: install .venv/.tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports
	$(BIN)/mypy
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

benchmark: install .venv/.tools
	$(BIN)/python -m benchmarks

check-install:
	PYTHON=$(PYTHON) bash .ci/check-install

.venv/.installed: pyproject.toml constraints.txt
	$(PYTHON) -c 'import sys; sys.exit("linfact needs Python 3.11 or newer: set PYTHON" if sys.version_info < (3, 11) else 0)'
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --no-compile --constraint constraints.txt --editable .
	touch $@

.venv/.tools: .venv/.installed
	$(BIN)/pip install --quiet --no-compile --constraint constraints.txt --editable '.[cluster,dev]'
	touch $@
