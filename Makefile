PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test lint bench soak mutate clean

demo: $(VENV)/.installed
	$(BIN)/mortarctl demo

test: lint
	$(BIN)/pytest -n auto tests hil_tests

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

bench: $(VENV)/.installed-dev
	$(BIN)/python -m tests.bench $(if $(IMAGE),--image $(IMAGE))

soak: $(VENV)/.installed-dev
	$(BIN)/python -m tests.soak

mutate: $(VENV)/.installed-dev
	$(BIN)/python -m tests.mutation

clean:
	rm -rf $(VENV) mortarctl-demo

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "mortarctl needs Python 3.11 or later. Name one: make PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	touch $@ $(VENV)/.installed
