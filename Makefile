PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt

.PHONY: run test lint install-check lowest

# The paper's experiment. Pass flags as in: make run ARGS="--tau 0.2"
run: .venv/.core
	@$(BIN)/python -m train.mwsls $(ARGS)

test: lint
	$(BIN)/python -m pytest --quiet --numprocesses 2

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# The wheel and a git URL, each in a new environment outside the checkout.
install-check:
	PYTHON=$(PYTHON) bash .ci/install-check

# The tests, on the lowest versions that pyproject.toml allows.
lowest:
	PYTHON=$(PYTHON) bash .ci/lowest

.venv/.core: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "needs Python 3.11 or later: make PYTHON=python3.11")'
	@echo "installing into .venv" >&2
	@test -x $(BIN)/python || $(PYTHON) -m venv .venv
	@$(INSTALL) --editable . >&2
	@touch $@

.venv/.dev: .venv/.core
	$(INSTALL) --editable ".[dev]"
	@touch $@
