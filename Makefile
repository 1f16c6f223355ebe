PYTHON ?= python3
BIN := .venv/bin
TESTS ?= -q -n 2

# The install skips bytecode, which is quicker if Python may then keep it for what it imports.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-floors lint benchmark

demo: .venv/run-installed
	$(BIN)/stationopt optimize parkfield --move 4

test: .venv/dev-installed
	$(BIN)/pytest $(TESTS)

# The tests with every dependency at the lowest release that pyproject.toml allows.
FLOORS := build/floors
test-floors:
	$(PYTHON) -m venv --clear $(FLOORS)
	$(PYTHON) -m tests.floors > $(FLOORS)/constraints.txt
	$(FLOORS)/bin/python -m pip install --quiet --no-compile -c $(FLOORS)/constraints.txt -e ".[dev]"
	$(FLOORS)/bin/pytest $(TESTS)

lint: .venv/dev-installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-cache --no-logo
	$(BIN)/mypy

benchmark: .venv/dev-installed
	$(BIN)/python -m tests.benchmarks

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/run-installed: pyproject.toml optimizer/stationopt.py | $(BIN)/python
	$(BIN)/python -m pip install --quiet --no-compile --editable .
	touch $@

.venv/dev-installed: pyproject.toml optimizer/stationopt.py | $(BIN)/python
	$(BIN)/python -m pip install --quiet --no-compile --editable ".[dev]"
	touch $@ .venv/run-installed
