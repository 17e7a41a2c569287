PYTHON ?= python3

# Installing skips byte-compiling, so the modules that are used must be cached on first import.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-slow test-lowest lint bench

demo: .venv-demo/installed
	@.venv-demo/bin/qsymm stabilizers circuits/steane_zero.qasm --seed 1

# Workers use one thread each, or they would fight over the cores.
test: .venv/installed
	OMP_NUM_THREADS=1 .venv/bin/pytest -q -n auto --maxprocesses 4

test-slow: .venv/installed
	OMP_NUM_THREADS=1 .venv/bin/pytest -q -n auto --maxprocesses 4 -m slow

test-lowest: .venv-lowest/installed
	OMP_NUM_THREADS=1 .venv-lowest/bin/pytest -q tests/test_smoke.py

lint: .venv/installed
	.venv/bin/pip install --quiet --no-compile --editable '.[lint]'
	.venv/bin/ruff check .
	.venv/bin/ruff format --check .
	.venv/bin/mypy
	.venv/bin/lint-imports

bench: .venv-bench/installed
	.venv-bench/bin/python -m benchmarks $(ARGS)

.venv/installed: EXTRAS = [test]
.venv-bench/installed: EXTRAS = [bench]

# pip cannot choose the lowest versions that are declared, and uv can.
.venv-lowest/installed: pyproject.toml
	$(PYTHON) -m venv --clear .venv-lowest
	.venv-lowest/bin/pip install --quiet uv
	.venv-lowest/bin/uv pip install --quiet --native-tls --python .venv-lowest/bin/python \
		--resolution lowest-direct --requirement pyproject.toml --extra test
	@touch $@

%/installed: pyproject.toml
	$(PYTHON) -m venv $*
	$*/bin/pip install --quiet --no-compile --editable '.$(EXTRAS)'
	@touch $@
