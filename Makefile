PYTHON ?= python3
BIN := .venv/bin
QUICK := tests/test_layout.py tests/derive/method tests/fokas/language tests/numerics/solver/test_catalogue.py

.PHONY: demo quick test slow lint bench clean

demo: .venv/runtime
	@$(BIN)/fokas derive photocell
	@echo
	@$(BIN)/fokas solve photocell --x 0:1:11 --t 0.05

quick: .venv/development
	$(BIN)/python -m pytest -q -n auto $(QUICK)

test: .venv/development
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -q -n auto --dist worksteal

slow: .venv/development
	$(BIN)/python -m pytest -q -n auto -m slow

lint: .venv/development
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: .venv/peers
	$(BIN)/python -m benchmarks $(ONLY)

clean:
	rm -rf .venv build dist *.egg-info

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/runtime: setup.cfg | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	@touch $@

.venv/development: setup.cfg | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[test,lint]"
	@touch $@ .venv/runtime

.venv/peers: .venv/development
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[bench]"
	@touch $@
