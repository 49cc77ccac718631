PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
STUBS := $(VENV)/stubs
TARGETS ?= sim micropython esp32
BOARDS := firmware/mortar_fw/boards

# Type-checks the board modules of chip $(2) against the stubs of MicroPython's port $(1).
check_port = MYPYPATH=$(STUBS)/$(1) $(BIN)/mypy --config-file firmware/mypy.ini \
	--custom-typeshed-dir $(STUBS)/$(1) --cache-dir .mypy_cache/$(1) \
	firmware/main.py $(addprefix $(BOARDS)/,chip.py loop.py streamed.py) $(BOARDS)/$(2)*.py

.PHONY: demo test lint emulate first-contact bench soak mutate clean

demo: $(VENV)/.installed
	$(BIN)/mortarctl demo --plant third-floor

test: lint
	$(BIN)/pytest -n auto --dist worksteal tests hil_tests $(addprefix --target ,$(TARGETS))

lint: $(VENV)/.installed-dev $(STUBS)/rp2 $(STUBS)/esp32
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(call check_port,rp2,rp2040)
	$(call check_port,esp32,esp32)
	$(BIN)/lint-imports --no-cache

emulate: $(VENV)/.installed-dev
	$(if $(IMAGE),,$(error Name a Pico image from micropython.org: make emulate IMAGE=RPI_PICO-....uf2))
	$(BIN)/python -m hil_tests.end_to_end --image $(IMAGE)

first-contact: $(VENV)/.installed-dev
	$(BIN)/python -m hil_tests.first_contact $(OPTIONS)

bench: $(VENV)/.installed-dev
	$(BIN)/python -m benchmarks $(if $(IMAGE),--image $(IMAGE))

soak: $(VENV)/.installed-dev
	$(BIN)/python -m benchmarks.soak

mutate: $(VENV)/.installed-dev
	$(BIN)/python -m benchmarks.mutation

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

# The oldest release that each chip is supported on. The two share module names, hence two folders.
$(STUBS)/rp2: RELEASE := 1.25
$(STUBS)/esp32: RELEASE := 1.26
$(STUBS)/%: | $(BIN)/python
	$(BIN)/python -m pip install --quiet --target $@ \
		'micropython-$*-stubs==$(RELEASE).*' 'micropython-stdlib-stubs==1.26.*'
