PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test claims lint bench

run: .venv/app
	$(BIN)/streamlit run app.py

# In a new order each time. To repeat one, give pytest the --random-order-seed that the run printed.
test: .venv/dev
	$(BIN)/pytest -n 2 --dist worksteal --random-order

# The checks of what the pages claim that are too slow for `make test`.
claims: .venv/dev
	$(BIN)/pytest -n 2 -m slow

lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/dev
	for name in linear solvers text live large_table pages room; do $(BIN)/python -m benchmarks.$$name || exit 1; done

# Each of these two files marks an installation that is up to date.
.venv/app: requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit("Python 3.11 or newer is needed: make PYTHON=python3.11" if sys.version_info < (3, 11) else 0)'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install -r requirements.txt
	$(BIN)/pip install --no-deps -e .
	touch $@

.venv/dev: .venv/app requirements-dev.txt
	$(BIN)/pip install -r requirements-dev.txt
	touch $@
