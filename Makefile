PYTHON ?= python3

.PHONY: demo test test-slow lint bench

demo: .venv-demo/installed
	@.venv-demo/bin/qsymm stabilizers circuits/steane_zero.qasm --seed 1

# Workers use one thread each, or they would fight over the cores.
test: .venv/installed
	OMP_NUM_THREADS=1 .venv/bin/pytest -q -n auto --maxprocesses 4

test-slow: .venv/installed
	.venv/bin/pytest -q -m slow

lint: .venv/installed
	.venv/bin/ruff check .
	.venv/bin/ruff format --check .
	.venv/bin/mypy
	.venv/bin/lint-imports

bench: .venv-bench/installed
	.venv-bench/bin/python -m benchmarks $(ARGS)

.venv/installed: EXTRAS = [test]
.venv-bench/installed: EXTRAS = [bench]

%/installed: pyproject.toml
	$(PYTHON) -m venv $*
	$*/bin/pip install --quiet --editable '.$(EXTRAS)'
	@touch $@
