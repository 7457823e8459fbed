PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: headline quick paper test gate suite slow lint docs

headline: $(VENV)/installed
	$(BIN)/qdtheory reproduce headline

quick: $(VENV)/installed
	$(BIN)/qdtheory reproduce --profile quick

paper: $(VENV)/installed
	$(BIN)/qdtheory reproduce --profile paper --out figures
	$(BIN)/python .ci/write_readme_table.py

# The gate is one long piece of work that often leaves a core idle, so it runs beside the other tests.
test: lint
	$(MAKE) -j 2 gate suite

gate: $(VENV)/installed-dev
	$(BIN)/pytest -q paper_checks

# Every core has a worker already, so threads for linear algebra would only wait for each other.
suite: $(VENV)/installed-dev
	OMP_NUM_THREADS=1 $(BIN)/pytest -q -n auto --maxprocesses 4 --dist worksteal -m "not slow" tests

slow: $(VENV)/installed-dev
	OMP_NUM_THREADS=1 $(BIN)/pytest -q -n auto --maxprocesses 4 --dist worksteal -m slow tests

lint: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

docs: $(VENV)/installed-dev
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env docs build/docs

$(VENV)/installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --editable .
	touch $@

$(VENV)/installed-dev: $(VENV)/installed
	$(BIN)/pip install --quiet --editable '.[dev]'
	touch $@
