PYTHON ?= python3
BIN := .venv/bin
PACKAGES := tables states engine rates projections reports cli

# The checkers must see the folders under their namespace, so they run on a copy called `nuptia`.
IN_NAMESPACE = copy=$$(mktemp -d) && trap 'rm -r "$$copy"' EXIT && mkdir "$$copy/nuptia" && \
	tar -cf - --exclude __pycache__ $(PACKAGES) | tar -xf - -C "$$copy/nuptia" && \
	cp -p api/*.py* "$$copy/nuptia" && cp pyproject.toml "$$copy" && cd "$$copy" &&

.PHONY: demo test quick lowest lint types

demo: .venv/.product
	$(BIN)/nuptia demo -o results/demo --overwrite
	$(BIN)/nuptia report results/demo

test: .venv/.tools
	$(BIN)/pytest -q -n auto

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
