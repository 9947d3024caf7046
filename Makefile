# Without PYTHON=..., the first Python on the path that is supported.
IS_SUPPORTED := -c 'import sys; sys.exit(not (3, 11) <= sys.version_info[:2] <= (3, 14))'
PYTHON ?= $(or $(shell for name in python3 python3.14 python3.13 python3.12 python3.11; do \
	$$name $(IS_SUPPORTED) 2> /dev/null && echo $$name && break; done),python3)
BIN := .venv/bin
# In a new order each time. To repeat one, give pytest the --random-order-seed that the run printed.
PYTEST := $(BIN)/pytest -n 2 --dist worksteal --random-order
# Packages are installed uncompiled, which is quicker. Without Python's cache, every process would compile them anew.
unexport PYTHONDONTWRITEBYTECODE
# While this file exists, the app says why networks cannot run: see clearner/learners/libraries.py.
INSTALLER := .venv/torch-installer

.PHONY: run streamlit test test-all test-core claims lint bench supported

# The app opens on the light packages, while PyTorch is installed beside it.
run: .venv/app
	@$(MAKE) --no-print-directory --jobs 2 streamlit .venv/neural

streamlit: .venv/app
	$(BIN)/streamlit run app.py

test: .venv/dev
	$(PYTEST)

# Adds the browser, the installs, the clusters, the recordings and the real encoders.
test-all: test
	$(PYTEST) -m "slow and not claims"

# The core's tests on another Python, without PyTorch: make test-core PYTHON=python3.13
test-core: supported
	$(PYTHON) -m venv --clear .venv-core
	.venv-core/bin/pip install --quiet --no-compile -c requirements.txt -c requirements-dev.txt -e . \
		doubleml pytest-xdist statsmodels
	.venv-core/bin/pytest -n 2 -m "not claims" tests/core

# What the pages claim, on ten seeds. Run it after a change to a claim or to the numerics.
claims: .venv/dev
	$(PYTEST) -m claims

lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/dev
	for name in linear solvers text live large_table scaling pages room setup; do \
		$(BIN)/python -m benchmarks.$$name || exit 1; done

supported:
	@$(PYTHON) $(IS_SUPPORTED) || { echo "Python 3.11 to 3.14 is needed, and $(PYTHON) is $$($(PYTHON) --version 2>&1)." \
		"Install one, and if make does not find it, name it: make run PYTHON=/path/to/python3.13" >&2; exit 1; }

# Each of these three files marks an installation that is up to date.
.venv/app: requirements.txt pyproject.toml
	@test -x $(BIN)/pip || { $(MAKE) --no-print-directory supported && $(PYTHON) -m venv .venv; }
	$(BIN)/pip install --no-compile -r requirements.txt -e .
	touch $@

# Where the pinned PyTorch has no wheel, as on macOS 13, an older one may. A failure leaves the app running.
.venv/neural: .venv/app requirements-neural.txt
	@echo "Installing PyTorch, for the neural learner. The log is .venv/torch.log."
	@echo $$$$ > $(INSTALLER); if { nice $(BIN)/pip install -r requirements-neural.txt || \
		nice $(BIN)/pip install -c requirements.txt -e ".[neural]"; } > .venv/torch.log 2>&1; \
	then rm $(INSTALLER); touch $@; echo "PyTorch is installed: networks can now run live."; \
	else echo "PyTorch could not be installed. All but live networks works without it."; fi

.venv/dev: .venv/neural requirements-dev.txt
	$(BIN)/pip install --no-compile -r requirements-dev.txt
	touch $@
