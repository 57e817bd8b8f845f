PYTHON ?= python3
BRCA2 = C16802H26738N4640O5411S121

.PHONY: demo test lint bench bench-quick

demo: .venv-demo/installed
	.venv-demo/bin/isopeak peaks C254H377N65O75S6 -k 10
	mkdir -p build
	.venv-demo/bin/isopeak peaks $(BRCA2) --coverage 0.5 -o build/brca2.npz

test: .venv/installed
	.venv/bin/python -m pytest

lint: .venv/installed
	.venv/bin/ruff check .
	.venv/bin/ruff format --check .
	.venv/bin/mypy --strict src
	.venv/bin/lint-imports

bench: .venv/installed
	.venv/bin/python -m benchmarks $(SECTIONS)

bench-quick: .venv/installed
	.venv/bin/python -m benchmarks --quick $(SECTIONS)

.venv-demo/installed: pyproject.toml
	$(PYTHON) -m venv .venv-demo
	.venv-demo/bin/python -m pip install --quiet --editable .
	touch $@

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	.venv/bin/python -m pip install --quiet --editable ".[dev]"
	touch $@
