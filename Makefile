# Aliases. `python -m building --help` says what each does.
PYTHON ?= python3
VENV ?= .venv
TASKS = demo engine test test-checked test-oldest test-package lint docs

.PHONY: $(TASKS)

$(TASKS):
	SCALINGLP_VENV=$(VENV) $(PYTHON) -m building $@
