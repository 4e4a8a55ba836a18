PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
READY := $(VENV)/.ready

# Without it, `oq` asks the internet for a newer version.
export CI := true

.PHONY: demo demos test lint benchmarks versions

demo: $(READY)
	$(BIN)/python demos/show.py kayastha

demos: $(READY)
	for job in demos/*/job.ini; do $(BIN)/python demos/show.py $$(basename $$(dirname $$job)) || exit; done

test: $(READY)
	$(BIN)/pytest -n 2 $(PYTEST_ARGS)

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# Rewrites the tables and the plot in docs/.
benchmarks: $(READY)
	for name in accuracy speed distances tail limits; do $(BIN)/python -m benchmarks.$$name --write || exit; done

versions:
	PYTHON=$(PYTHON) .ci/engine-versions

$(READY): pyproject.toml constraints.txt
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet -c constraints.txt -e '.[dev]'
	@echo "The engine compiles itself on first use, for a minute or two."
	$(BIN)/python -c 'import openquake.calculators.base'
	touch $@
