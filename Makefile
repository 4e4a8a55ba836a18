PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
READY := $(VENV)/.ready

# Without it, `oq` asks the internet for a newer version.
export CI := true

.PHONY: demo demos quick test lint docs benchmarks versions

demo: $(READY)
	$(BIN)/python demos/show.py points

demos: $(READY)
	for job in demos/*/job.ini; do $(BIN)/python demos/show.py $$(basename $$(dirname $$job)) || exit; done

# For everyday work: leaves out the tests that start `oq` or go through the whole registry.
quick: $(READY)
	$(BIN)/pytest -n 2 --dist worksteal -m "not slow" $(PYTEST_ARGS)

test: $(READY)
	$(BIN)/pytest -n 2 --dist worksteal $(PYTEST_ARGS)

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# The manual as a site, from build/docs/index.html. Any warning is an error.
docs: $(READY)
	$(BIN)/sphinx-build -q -E -W -d build/doctrees docs build/docs

BENCHMARKS := accuracy rare random_ruptures invariant strikes table studies public cells speed nodes \
	small_tasks distances tail limits effective methods reorient commands survey auto_survey \
	risks validation drawings

# Rewrites the tables and the plots in docs/.
benchmarks: $(READY)
	for name in $(BENCHMARKS); do $(BIN)/python -m benchmarks.$$name --write || exit; done

versions:
	PYTHON=$(PYTHON) .ci/engine-versions

$(READY): pyproject.toml constraints.txt
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet -c constraints.txt -e '.[dev]'
	@echo "The engine and the wrappers compile themselves on first use, for a minute or two."
	$(BIN)/python -c 'import openquake.calculators.base; from gsim_wrappers import RuptureEnsembleGMPE as E; from openquake.hazardlib.imt import PGA; E(gmpe={"BooreEtAl2014": {}}).core.verdict([PGA()])'
	touch $@
