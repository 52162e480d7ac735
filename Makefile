PYTHON ?= python3
BIN := .venv/bin
# The tests start hundreds of processes, which without bytecode would each parse the package.
PYTEST := PYTHONDONTWRITEBYTECODE= OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -n auto --dist worksteal

.PHONY: run test quick figures lint docs oldest peers terminal-peers against-release

run: .venv/.has-package
	$(BIN)/yts solve examples/data/feeder

test: .venv/.has-test
	$(PYTEST)

quick: .venv/.has-test
	$(PYTEST) --quick -rfE

figures: .venv/.has-package
	$(BIN)/python tests/manual.py $(PAGES)

lint: .venv/.has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache --no-logo

docs: .venv/.has-docs
	$(BIN)/mkdocs build

oldest: .venv-oldest/.has-oldest
	bash .ci/main-jobs .venv-oldest/bin/python

peers: .venv/.has-package .venv-peers/.has-peers
	$(BIN)/python benchmarks/peers.py .venv-peers/bin/python --workers 2

terminal-peers: .venv/.has-package .venv-peers/.has-peers
	$(BIN)/python benchmarks/terminal.py --cpsat .venv-peers/bin/python

against-release: .venv/.has-package .venv-release/.has-release
	$(BIN)/python benchmarks/against_release.py .venv-release/bin/python

.venv-release/.has-release:
	$(PYTHON) -m venv .venv-release
	.venv-release/bin/pip install --quiet "git+file://$(CURDIR)@10373ec"
	touch $@

# The oldest libraries have no wheels for a later Python, so PYTHON must be 3.11.
.venv-oldest/.has-oldest: pyproject.toml
	$(PYTHON) -m venv --clear .venv-oldest
	.venv-oldest/bin/pip install --quiet uv
	.venv-oldest/bin/uv pip install --quiet --python .venv-oldest/bin/python \
		--resolution lowest-direct --editable ".[test,postgres]"
	touch $@

.venv-peers/.has-peers: pyproject.toml
	$(PYTHON) -m venv .venv-peers
	.venv-peers/bin/pip install --quiet --editable . "ortools~=9.15" "pyvrp~=0.14.1"
	touch $@

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/.has-package: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/.has-%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable ".[$*]"
	touch $@ .venv/.has-package
