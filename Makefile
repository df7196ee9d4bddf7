PYTHON ?= python3
BIN := .venv/bin
PACKAGES := tables states engine rates projections reports cli

# The checkers must see the folders under their namespace, so they run on a copy called `nuptia`.
IN_NAMESPACE = copy=$$(mktemp -d) && trap 'rm -r "$$copy"' EXIT && mkdir "$$copy/nuptia" && \
	tar -cf - --exclude __pycache__ $(PACKAGES) | tar -xf - -C "$$copy/nuptia" && \
	cp -p api/*.py* "$$copy/nuptia" && cp pyproject.toml "$$copy" && cd "$$copy" &&

# Some tests of every package, chosen for what they cover in a second.
QUICK := $(addprefix tests/, api/test_front_door.py states \
	tables/test_dialects.py tables/test_labels.py tables/test_layout.py tables/test_numbers.py \
	tables/test_totals.py tables/test_workbooks.py engine/test_cases.py engine/test_targets.py \
	rates/census/test_counts.py rates/forecasting/test_methods.py rates/graduation/test_curves.py \
	rates/lexis/test_counts.py rates/lexis/test_pooling.py projections/results projections/scenarios \
	projections/models/test_draws.py projections/models/test_survivors.py \
	projections/analyses/test_backtest.py projections/analyses/test_life_table.py \
	reports/export reports/page/test_couples.py cli/commands/test_project.py)

.PHONY: demo test quick lowest lint types

demo: .venv/.product
	$(BIN)/nuptia demo -o results/demo --overwrite
	$(BIN)/nuptia report results/demo

test: .venv/.tools
	$(BIN)/pytest -q -n auto

# Under a minute on two cores, once the engine is compiled.
quick: .venv/.tools
	$(BIN)/pytest -q -x -n auto $(QUICK)

# The tests at the lowest version of each library that pyproject.toml allows. TESTS may name a few.
lowest: .venv/lowest/.tools
	NUMBA_CACHE_DIR="$(CURDIR)/.venv/lowest/cache" .venv/lowest/bin/pytest -q $(or $(TESTS),-n auto)

lint: .venv/.tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	@$(IN_NAMESPACE) "$(CURDIR)/$(BIN)/lint-imports" --no-cache

types: .venv/.tools
	@$(IN_NAMESPACE) "$(CURDIR)/$(BIN)/mypy" --cache-dir "$(CURDIR)/.mypy_cache" -p nuptia

.venv/pyvenv.cfg:
	$(PYTHON) -m venv .venv

.venv/.product: pyproject.toml | .venv/pyvenv.cfg
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/.tools: pyproject.toml | .venv/pyvenv.cfg
	$(BIN)/pip install --quiet --editable ".[dev]"
	touch .venv/.product $@

.venv/lowest/.tools: pyproject.toml
	$(PYTHON) -m venv --clear .venv/lowest
	sed -nE 's/^(cluster = \[| +)"([A-Za-z0-9-]+)[^">]*>=([0-9.]+)".*/\2==\3/p' $< > .venv/lowest/pins.txt
	.venv/lowest/bin/pip install --quiet --constraint .venv/lowest/pins.txt --editable ".[test]"
	touch $@
