PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
OLDEST = $(VENV)-oldest
# Python byte-compiles the few modules that get imported, which is far quicker than pip doing them all.
INSTALL = -m pip install --quiet --no-compile

.PHONY: demo engine test test-checked test-oldest test-package lint

demo: engine
	$(BIN)/scalinglp demo

# Compiles what has changed.
engine: $(VENV)/installed
	$(BIN)/python -m building

test: engine $(VENV)/installed-for-tests
	$(BIN)/python -m pytest

# The core's tests, on a copy of the engine that checks every access to memory.
test-checked: $(VENV)/installed-for-tests
	PYTHON=$(BIN)/python bash .ci/test-checked tests/core tests/vertex

# The same tests as `test`, built and run with each dependency at its floor.
test-oldest: $(OLDEST)/installed
	$(OLDEST)/bin/python -m building
	$(OLDEST)/bin/python -m pytest

test-package:
	PYTHON=$(PYTHON) bash .ci/check-package

lint: $(VENV)/installed-for-tests
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# The engine compiles while the dependencies download.
$(VENV)/installed: setup.cfg pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m building.requirements build > $(VENV)/build.txt
	$(BIN)/python -m building.requirements run > $(VENV)/run.txt
	$(BIN)/python $(INSTALL) --requirement $(VENV)/build.txt
	$(BIN)/python $(INSTALL) --requirement $(VENV)/run.txt & \
	  $(BIN)/python -m building; built=$$?; wait $$! && exit $$built
	$(BIN)/python $(INSTALL) --no-build-isolation --editable .
	touch $@

$(VENV)/installed-for-tests: $(VENV)/installed
	$(BIN)/python $(INSTALL) --no-build-isolation --editable ".[test]"
	touch $@

$(OLDEST)/installed: setup.cfg pyproject.toml building/requirements.py
	$(PYTHON) -m venv --clear $(OLDEST)
	$(OLDEST)/bin/python -m building.requirements floors > $(OLDEST)/floors.txt
	$(OLDEST)/bin/python -m building.requirements build > $(OLDEST)/build.txt
	$(OLDEST)/bin/python $(INSTALL) --constraint $(OLDEST)/floors.txt --requirement $(OLDEST)/build.txt
	$(OLDEST)/bin/python $(INSTALL) --constraint $(OLDEST)/floors.txt --no-build-isolation --editable ".[test]"
	touch $@
