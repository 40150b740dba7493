PYTHON ?= python3
BIN := .venv/bin
RELEASED := $(shell cat .ci/released-commit)

.PHONY: demo test lint promises bench

demo: .venv/installed
	$(BIN)/intersc demo $(ARGS)

test: .venv/installed-dev
	$(BIN)/pytest -q -n auto --dist loadfile --no-loadscope-reorder $(ARGS)

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	INTERSC_HOME=.venv/home $(BIN)/mypy
	$(BIN)/lint-imports
	INTERSC_HOME=.venv/home $(BIN)/intersc check
	INTERSC_HOME=.venv/home $(BIN)/intersc makemigrations --check --dry-run

# Released names and parameters are still there. tests/promises has the rest: constants, and stored data.
promises: .venv/installed-dev
	for package in config market trades compliance; do \
		$(BIN)/griffe check $$package --search . --against $(RELEASED) || failed=1; \
	done; exit $${failed:-0}

bench: .venv/installed-dev
	$(BIN)/python -m benchmarks $(ARGS)

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check -c constraints.txt -e .
	touch $@

.venv/installed-dev: pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check $(PIP_FLAGS) -c constraints.txt -e '.[dev]'
	touch $@ .venv/installed
