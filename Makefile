PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt

.PHONY: demo test lint install bench-install clean

demo: install  ## Run the bundled example; pass options in ARGS
	@exec $(BIN)/meltplan demo $(ARGS)

test: $(VENV)/.dev  ## Run the tests; pass pytest's options in ARGS
	$(BIN)/pytest --numprocesses 3 --dist loadfile --no-loadscope-reorder $(ARGS)

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

install: $(VENV)/.installed
bench-install: $(VENV)/.bench

$(VENV)/.installed: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "meltplan needs Python 3.11 or newer: set PYTHON=")'
	@echo "Installing meltplan into $(VENV). This happens once."
	@$(PYTHON) -m venv $(VENV)
	@$(PIP) --editable .
	@touch $@

$(VENV)/.dev $(VENV)/.bench: $(VENV)/.%: $(VENV)/.installed
	$(PIP) --editable '.[$*]'
	@touch $@

clean:
	rm -rf $(VENV) dist
