# `make demo` and `make test` set up all that they need. See docs/development.md for the rest.

PYTHON ?= python3
BIN := .venv/bin
SOURCES := app models render shaders __init__.py __main__.py py.typed

.PHONY: demo test test-heavy test-windows lint format clean run-packages test-packages windows-packages

demo: run-packages .venv/.run
	$(BIN)/unstill demo

# The tests start the command hundreds of times, and a container may keep Python from caching its bytecode.
# BLAS has one thread, as in the command, or its others would spin on the second process's core.
test: test-packages .venv/.dev
	$(BIN)/python -m compileall -q app models render shaders
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --numprocesses 2 --dist loadfile $(ARGS)

# Some of these need both cores to keep real time. The studio's mostly wait, so they share them.
test-heavy: test-packages .venv/.heavy
	$(BIN)/pytest -m heavy --ignore tests/app/studio $(ARGS)
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -m heavy --numprocesses 2 tests/app/studio $(ARGS)

test-windows: windows-packages .venv/.dev
	sh .ci/windows-python
	$(BIN)/pytest -m windows tests/windows $(ARGS)

lint: .venv/.dev build/view
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	cd build/view && ../../$(BIN)/mypy --config-file ../../pyproject.toml -p unstill
	cd build/view && ../../$(BIN)/lint-imports --config ../../pyproject.toml --no-cache

format: .venv/.dev
	$(BIN)/ruff check --fix-only --quiet .
	$(BIN)/ruff format .

run-packages test-packages windows-packages:
	@PYTHON=$(PYTHON) sh .ci/system-packages $(@:-packages=)

.venv/pyvenv.cfg: | run-packages
	$(PYTHON) -m venv .venv

.venv/.run: pyproject.toml | .venv/pyvenv.cfg
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/.dev: pyproject.toml | .venv/pyvenv.cfg
	$(BIN)/pip install --quiet --editable '.[dev,camera,cluster]'
	touch $@ .venv/.run

# PyTorch comes first, at the release that is tested, so that nothing else chooses one.
.venv/.heavy: .venv/.dev
	$(BIN)/pip install --quiet torch==2.13.0
	$(BIN)/pip install --quiet --editable '.[neural]' 'plenoptic==2.1.*'
	touch $@

# mypy and import-linter can't see through setuptools' mapping of this folder to the package `unstill`.
build/view:
	mkdir -p $@/unstill
	for name in $(SOURCES); do ln -s ../../../$$name $@/unstill/$$name; done

clean:
	rm -rf .venv build dist *.egg-info
