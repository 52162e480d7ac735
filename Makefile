PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test lint peers

run: .venv/.has-package
	$(BIN)/yts solve examples/data/yard-100.json

test: .venv/.has-test
	$(BIN)/pytest -q -n auto

lint: .venv/.has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache --no-logo

peers: .venv/.has-package
	$(PYTHON) -m venv .venv-peers
	.venv-peers/bin/pip install --quiet "ortools~=9.15" "pyvrp~=0.14.1"
	$(BIN)/python benchmarks/peers.py .venv-peers/bin/python --workers 2

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/.has-package: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/.has-%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable ".[$*]"
	touch $@ .venv/.has-package
