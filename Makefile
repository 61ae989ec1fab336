PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check

.PHONY: demo test quick installed lint bench soak vsix

# The made-up bill has one error, so reconcile must write its workbook and exit with 1.
demo: .venv/.base
	$(BIN)/settlebook run pjm/battery --data fixtures/battery --period 2025-11 --out out/demo --overwrite
	$(BIN)/settlebook report out/demo --out out/report.html
	@rm -f out/dispute.xlsx
	$(BIN)/settlebook reconcile out/demo fixtures/bills/battery.csv --detail fixtures/bills/battery_detail --out out/dispute.xlsx; test $$? = 1
	@test -f out/dispute.xlsx

test: .venv/.test
	$(BIN)/python -m compileall -q interpreter
	$(BIN)/python -m pytest -q -n auto --dist worksteal

# For daily work. It leaves out the tests that start servers, browsers and workers, or go through every rulebook.
quick: .venv/.test
	$(BIN)/python -m pytest -q -n auto --dist worksteal -m 'not slow'

# Installs the wheel in a new environment, with no extras, and runs every command there.
installed: .venv/.test
	$(BIN)/python -m pytest -q tests/installed/test_commands.py

lint: .venv/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/python tests/import_circles.py

bench: .venv/.bench
	$(BIN)/python tests/benchmarks/bench.py $(BENCH)

soak: .venv/.test
	PYTHONPATH=tests $(BIN)/python -m reference.soak $(SOAK)

# The VS Code extension. It is built in a copy, so that npm leaves nothing among the sources.
vsix:
	rm -rf build/vscode
	mkdir -p build out
	cp -R editors/vscode build/vscode
	cd build/vscode && npm install --no-package-lock --no-audit --no-fund --ignore-scripts
	cd build/vscode && npx vsce package --allow-missing-repository --skip-license --out ../../out/settlebook.vsix

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Settlebook needs Python 3.11 or later. Try: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/.base: pyproject.toml | $(BIN)/python
	$(PIP) --editable .
	@touch $@

.venv/.%: pyproject.toml | $(BIN)/python
	$(PIP) --editable '.[$*]'
	@touch $@
