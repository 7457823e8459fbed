PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: headline quick paper test lint docs

headline: $(VENV)/installed
	$(BIN)/qdtheory reproduce headline --no-csv

quick: $(VENV)/installed
	$(BIN)/qdtheory reproduce --profile quick

paper: $(VENV)/installed
	$(BIN)/qdtheory reproduce --profile paper --out figures
	$(BIN)/python .ci/write_readme_table.py

# The gate uses all cores by itself, so it runs apart from the tests that are spread over them.
test: lint
	$(BIN)/pytest -q -n auto --maxprocesses 4 --dist worksteal tests
	$(BIN)/pytest -q paper_checks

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
