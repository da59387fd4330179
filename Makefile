PYTHON ?= python3
BIN := .venv/bin
export PATH := $(CURDIR)/$(BIN):$(PATH)

QUICK := tests/decoders tests/detect tests/analysis tests/readers/test_vcd.py \
	tests/commands/test_decode.py tests/test_agreement.py tests/test_layers.py \
	--ignore tests/decoders/test_sigrok_stack.py --ignore tests/analysis/test_routine.py

.PHONY: demo quick test lint sweep bench captures tools

demo: .venv/installed
	$(BIN)/thl-decode captures/power-up-and-refresh.vcd

quick: .venv/installed-dev
	$(BIN)/thl-decode check captures
	$(BIN)/pytest -q -n auto $(QUICK)

test: .venv/installed-dev tools
	$(BIN)/thl-decode check captures --junit out.xml
	$(BIN)/pytest -q -n auto

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/mypy --python-version 3.10
	$(BIN)/vermin --no-tips --violations --target=3.4- decoders

sweep: .venv/installed-dev
	$(BIN)/python tests/sweep.py $(CAPTURES)

bench: .venv/installed-dev tools
	$(BIN)/python -m compileall -q cli decoders/*/
	PYTHONPATH=tests $(BIN)/python tests/benchmarks/bench.py $(PARTS)

captures: .venv/installed tools
	$(BIN)/python captures/models/remake.py captures

tools:
	@sh .ci/install-tools

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install -q -e .
	$(BIN)/python -m compileall -q cli decoders/*/
	@touch $@

.venv/installed-dev: .venv/installed
	$(BIN)/pip install -q -e '.[dev,fst,scope]'
	@touch $@
