PYTHON ?= python3
VENV ?= .venv
BIN := $(abspath $(VENV))/bin
PLUGINS := $(wildcard plugins/*)
PROJECTS := pyproject.toml $(PLUGINS:%=%/pyproject.toml)

# uv is several times faster. pip is the fallback, for indexes that only pip is configured for.
install = $(BIN)/uv pip install --quiet --python $(BIN)/python $(1) || $(BIN)/pip install --quiet $(1)
# uv leaves compiling to the first import.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test lint docs bench measure install-check clean

demo: $(VENV)/.core
	$(BIN)/mtgraph select --example marks

test: $(VENV)/.development
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -n auto --maxprocesses 4 --dist loadgroup $(ONLY)

lint: $(VENV)/.development
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(VENV)/.development
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env --conf-dir docs . site

bench: $(VENV)/.peers
	$(BIN)/python tests/benchmarks/run.py $(ONLY)

measure: $(VENV)/.peers
	$(BIN)/python tests/benchmarks/error_rates.py $(ONLY)

install-check: $(VENV)/.development
	PATH="$(BIN):$$PATH" tests/check_install.sh $(or $(ONLY),wheel sdist git lowest newest)

clean:
	rm -rf $(VENV) site .mypy_cache .pytest_cache .ruff_cache .import_linter_cache .hypothesis

$(VENV)/.tools:
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet uv
	touch $@

$(VENV)/.core: $(VENV)/.tools pyproject.toml
	$(call install,-e .)
	touch $@

$(VENV)/.development: $(VENV)/.tools $(PROJECTS)
	$(call install,-e '.[test]' -e '.[lint]' -e '.[docs]' $(PLUGINS:%=-e %))
	touch $@

$(VENV)/.peers: $(VENV)/.development
	$(call install,-e '.[bench]')
	touch $@
