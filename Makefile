PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
OLDEST = $(VENV)-oldest

.PHONY: demo test test-oldest test-package lint

demo: $(VENV)/installed
	$(BIN)/scalinglp demo

test: $(VENV)/installed-for-tests
	$(BIN)/python -m pytest

# The same tests, with each dependency at its floor in setup.cfg.
test-oldest: $(OLDEST)/installed
	$(OLDEST)/bin/python -m pytest

test-package:
	PYTHON=$(PYTHON) bash .ci/check-package

lint: $(VENV)/installed-for-tests
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

$(VENV)/installed: setup.cfg
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/installed-for-tests: $(VENV)/installed
	$(BIN)/python -m pip install --quiet --editable ".[test]"
	touch $@

$(OLDEST)/installed: setup.cfg .ci/floors.py
	$(PYTHON) -m venv --clear $(OLDEST)
	$(OLDEST)/bin/python .ci/floors.py > $(OLDEST)/floors.txt
	$(OLDEST)/bin/python -m pip install --quiet --constraint $(OLDEST)/floors.txt --editable ".[test]"
	touch $@
