PYTHON ?= python3
BIN := .venv/bin
PYTEST := $(BIN)/pytest -q -n auto --dist loadfile --no-loadscope-reorder
SLOW := processes or browser

.PHONY: demo test test-slow lint lint-js promises bench

demo: .venv/installed
	$(BIN)/intersc demo $(ARGS)

test: .venv/installed-dev
	$(PYTEST) -m "not ($(SLOW))" $(ARGS)

# The tests that start servers, commands, earlier releases or a browser.
test-slow: .venv/installed-dev
	$(PYTEST) -m "$(SLOW)" $(ARGS)

lint: .venv/installed-dev lint-js
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	INTERSC_HOME=.venv/home $(BIN)/mypy
	$(BIN)/lint-imports
	INTERSC_HOME=.venv/home $(BIN)/intersc check
	INTERSC_HOME=.venv/home $(BIN)/intersc makemigrations --check --dry-run

# The board's JavaScript. Only this needs Node.
lint-js: node_modules/installed
	npm run --silent lint

# Programs and data of each release in .ci/releases still work. `make test` and `make test-slow` share these.
promises: .venv/installed-dev
	$(BIN)/pytest -q tests/promises $(ARGS)

bench: .venv/installed-dev
	$(BIN)/python -m benchmarks $(ARGS)

node_modules/installed: package.json
	npm install --silent --no-package-lock --no-audit --no-fund --ignore-scripts
	touch $@

# --clear, because a try that failed may have left links to another Python.
$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || { \
		echo "intersc needs Python 3.11 or later, and $(PYTHON) is not. Name one, as in: make demo PYTHON=python3.12" >&2; \
		exit 1; }
	$(PYTHON) -m venv --clear .venv

.venv/installed: pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check -c constraints.txt -e .
	touch $@

.venv/installed-dev: pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check $(PIP_FLAGS) -c constraints.txt -e '.[dev]'
	touch $@ .venv/installed
