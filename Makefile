# Needs only Python 3.11 or later and make. `make cluster` and `make chaos` also need nginx, openssl and libfaketime.
PYTHON ?= python3
BIN := .venv/bin
SEEDS ?= 1-3

.PHONY: install demo test soak lint cluster chaos bench formats

install: .venv/.installed

demo: install
	$(BIN)/bama demo

test: .venv/.installed-test
	$(BIN)/pytest -n 2

soak: .venv/.installed-test
	$(BIN)/python -m tests.world --seeds 1-1000
	$(BIN)/pytest -m soak --timeout 1800

lint: .venv/.installed-test .venv/.installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

cluster: install
	$(BIN)/python -m bama.cluster

chaos: .venv/.installed-test
	$(BIN)/python -m tests.chaos --seeds $(SEEDS)

bench: .venv/.installed-test .venv/.installed-bench
	$(BIN)/python -m benchmarks

# Rewrites what is generated from the routes and events. It refuses a change that would break a client or an old log.
formats: .venv/.installed-test
	$(BIN)/python -m tests.ops.formats

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "bama needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml constraints.txt | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check -c constraints.txt -e .
	@touch $@

.venv/.installed-%: pyproject.toml constraints.txt | .venv/.installed
	$(BIN)/pip install --quiet --disable-pip-version-check -c constraints.txt -e '.[$*]'
	@touch $@
