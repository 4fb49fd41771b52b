PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/.installed
BENCHMARKS := $(basename $(notdir $(wildcard benchmarks/[!_]*.py)))

.PHONY: install demo test docs lint lowest bench study

install: $(INSTALLED)

$(INSTALLED): pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(None if sys.version_info >= (3, 11) else "Python 3.11 or later is needed: name it with make PYTHON=...")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --constraint constraints.txt --editable ".[dev]"
	touch $@

demo: install
	$(BIN)/toolkit demo .

test: install
	$(BIN)/python -m pytest --numprocesses 2 --dist loadfile

docs: install
	$(BIN)/python -m sphinx --fail-on-warning --fresh-env --quiet docs build/manual
	@echo "Open build/manual/index.html"

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

lowest:
	PYTHON=$(PYTHON) bash .ci/check-lowest

study: install
	$(BIN)/python -m benchmarks.paper_study

# All of them, or some: make bench BENCHMARKS=scaling
bench: install
	@set -e; for name in $(BENCHMARKS); do echo "== $$name"; $(BIN)/python -m benchmarks.$$name; done
