PYTHON ?= python3
BIN := .venv/bin
PACKAGES := tables states engine rates projections reports cli

.PHONY: demo test lint types

demo: .venv/.product
	$(BIN)/nuptia demo -o results/demo --overwrite
	$(BIN)/nuptia report results/demo

test: .venv/.tools
	$(BIN)/pytest -q -n auto

lint: .venv/.tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .

# mypy must see the folders under their namespace, so they are linked into one called `nuptia`.
types: .venv/.tools
	links=$$(mktemp -d) && mkdir "$$links/nuptia" && cd "$$links" && \
	ln -s "$(CURDIR)"/api/*.py* $(PACKAGES:%="$(CURDIR)/%") nuptia && \
	MYPYPATH="$$links" "$(CURDIR)/$(BIN)/mypy" --config-file "$(CURDIR)/pyproject.toml" \
		--cache-dir "$(CURDIR)/.mypy_cache" -p nuptia; \
	status=$$?; rm -r "$$links"; exit $$status

.venv/pyvenv.cfg:
	$(PYTHON) -m venv .venv

.venv/.product: pyproject.toml | .venv/pyvenv.cfg
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/.tools: pyproject.toml | .venv/pyvenv.cfg
	$(BIN)/pip install --quiet --editable ".[dev]"
	touch .venv/.product $@
