PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo serve test check check-arm benchmark

# Plan a test of motor insulation from its pilot data, and prove the plan.
demo: $(VENV)/.installed
	$(BIN)/relplan validate examples/motor_life.yaml

serve: $(VENV)/.installed
	$(BIN)/relplan serve

test: $(VENV)/.installed-dev
	$(BIN)/python -m pytest -n auto --maxprocesses 4 --dist worksteal

check: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Six examples on aarch64, under emulation. It is slow, and so no part of CI.
check-arm: $(VENV)/.installed
	.ci/check_arm $(BIN)/python $(VENV)/arm

benchmark: $(VENV)/.installed
	$(BIN)/python benchmarks/run.py

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/pip
	$(BIN)/python -m pip install --quiet -e .
	touch $@

$(VENV)/.installed-dev: pyproject.toml | $(BIN)/pip
	$(BIN)/python -m pip install --quiet -e ".[dev]"
	touch $@ $(VENV)/.installed
