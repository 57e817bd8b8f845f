SHELL = bash
PYTHON ?= python3
BRCA2 = C16802H26738N4640O5411S121
SOURCES = $(shell find src native -name '*.py' -o -name '*.c')

# pip shows a build's words only among all its own. Show those, and the rest only if it fails.
install = set -o pipefail; echo "Installing isopeak into $(1)"; \
	$(1)/bin/python -m pip install --verbose --editable $(2) 2>&1 | tee $(1)/install.log \
	| { grep --line-buffered -E "^ *isopeak: " || true; } || { cat $(1)/install.log; exit 1; }

.PHONY: kernels demo test mutants lint bench bench-quick dist check-dist

# Does nothing while the module is up to date. The JIT needs no module.
kernels: .venv/installed
ifeq ($(filter-out 0,$(ISOPEAK_JIT)),)
	.venv/bin/python -m native
endif

demo: .venv-demo/installed
	.venv-demo/bin/isopeak peaks C254H377N65O75S6 -k 10
	mkdir -p build
	.venv-demo/bin/isopeak peaks $(BRCA2) --coverage 0.5 -o build/brca2.npz

# Many tests start Python, and with no bytecode each start would compile the package again.
test: kernels
	env -u PYTHONDONTWRITEBYTECODE .venv/bin/python -m pytest --numprocesses 2 --dist worksteal

# As in: make mutants MUTANTS="--count 30 --seed 2 tabular spectra/whole.py"
mutants: kernels
	.venv/bin/python -m tools.mutants $(MUTANTS)

lint: .venv/installed
	.venv/bin/ruff check .
	.venv/bin/ruff format --check .
	.venv/bin/mypy --strict src
	.venv/bin/lint-imports

bench: kernels .venv/peers-installed
	.venv/bin/python -m benchmarks $(SECTIONS)

bench-quick: kernels .venv/peers-installed
	.venv/bin/python -m benchmarks --quick $(SECTIONS)

# The wheel is built from the sdist. auditwheel refuses one that has no compiled module, or that
# needs a newer glibc than 2.28.
dist: .venv/installed
	rm -rf dist build/dist
	.venv/bin/python -m build --outdir build/dist
	PATH="$(CURDIR)/.venv/bin:$$PATH" auditwheel repair --wheel-dir dist \
		--plat manylinux_2_28_$(shell uname -m) build/dist/*.whl
	.venv/bin/auditwheel show dist/*.whl
	cp build/dist/*.tar.gz dist

# The wheel with the oldest NumPy, on a CPU without AVX, and bit for bit against the JIT.
# A machine may tell NumPy's OpenBLAS to use instructions that the emulated CPU lacks.
check-dist: dist
	$(PYTHON) -m venv --clear build/venv
	build/venv/bin/python -m pip install --quiet dist/*.whl "numpy==2.0.*"
ifeq ($(shell uname -m),x86_64)
	env -u OPENBLAS_CORETYPE qemu-x86_64 -cpu Nehalem build/venv/bin/python tools/check_install.py
endif
	build/venv/bin/python -m pip install --quiet \
		"numpy==$$(.venv/bin/python -c 'import numpy; print(numpy.__version__)')"
	build/venv/bin/python tools/check_install.py > build/digest
	ISOPEAK_JIT=1 .venv/bin/python tools/check_install.py --jit | diff - build/digest

.venv-demo/installed: pyproject.toml $(SOURCES)
	$(PYTHON) -m venv .venv-demo
	@$(call install,.venv-demo,.)
	touch $@

.venv/peers-installed: .venv/installed benchmarks/requirements.txt
	.venv/bin/python -m pip install --quiet --requirement benchmarks/requirements.txt
	touch $@

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	@$(call install,.venv,".[dev]")
	touch $@
