# Each target makes the environment that it needs.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PIP_OPTIONS := --quiet --disable-pip-version-check --constraint constraints.txt

.PHONY: demo test lint figures faults soak bench constraints clean

demo: $(VENV)/.station
	$(BIN)/gyre demo

# Tests against the wall clock go last, with the machine to themselves.
test: lint $(VENV)/.browser $(VENV)/.wheels
	$(BIN)/pytest --numprocesses auto --dist worksteal -m "not realtime"
	$(BIN)/pytest -m realtime

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Every shipped scenario over 20 seeds, each against its [expect] table.
figures: $(VENV)/.station
	$(BIN)/gyre campaign scenarios

faults: $(VENV)/.station
	$(BIN)/gyre campaign faults

soak: $(VENV)/.station
	$(BIN)/gyre hil encircle-soak

bench: $(VENV)/.dev
	$(BIN)/python -m benchmarks

# Pins what is installed now. Run it once `make test` has passed on newer versions.
constraints: $(VENV)/.dev
	$(BIN)/python -m pip list --format=freeze --exclude-editable --exclude pip --exclude setuptools > constraints.txt

clean:
	rm -rf $(VENV) build dist .mypy_cache .pytest_cache .ruff_cache .import_linter_cache .hypothesis

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' \
		|| { echo "gyre needs Python 3.11 or newer. Name one, as in: make PYTHON=python3.12"; exit 2; }
	$(PYTHON) -m venv $(VENV)

$(VENV)/.station $(VENV)/.dev: $(VENV)/.%: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing gyre and its '$*' extra into $(VENV)"
	$(BIN)/python -m pip install $(PIP_OPTIONS) --editable '.[$*]'
	@touch $@

$(VENV)/.browser: | $(VENV)/.dev
	@{ command -v chromium || command -v chromium-browser || command -v google-chrome; } >/dev/null \
		|| $(BIN)/playwright install chromium \
		|| echo "There is no Chromium, so the browser tests will be skipped."
	@touch $@

# What the tests of installation draw on, since no test may use the network.
$(VENV)/.wheels: $(VENV)/.dev
	rm -rf $(VENV)/wheels
	$(BIN)/python -m pip wheel $(PIP_OPTIONS) --wheel-dir $(VENV)/wheels '.[station]' hatchling
	rm $(VENV)/wheels/gyrefleet-*
	@touch $@
