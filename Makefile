# Each target sets up what it needs in .venv. Name another interpreter with: make demo PYTHON=python3.12
PYTHON ?= python3
BIN := .venv/bin
# Where Python may not cache bytecode by itself, each command would compile the source anew.
COMPILE := $(BIN)/python -m compileall -q rig drivers profiles sim _axisrig

.PHONY: demo test test-slow test-linuxcnc test-windows lint bench

demo: .venv/installed
	$(BIN)/rig demo

test: .venv/installed-test
	$(BIN)/pytest -n 3 --dist worksteal -m 'not slow'

test-slow: .venv/installed-test
	$(BIN)/pytest -n 3 --dist worksteal -m slow

# As root, with Debian's linuxcnc-uspace and iproute2. Each test starts its own LinuxCNC, in namespaces of its own.
test-linuxcnc: .venv/installed-test
	$(BIN)/pytest -n 3 --dist worksteal tests/linuxcnc --linuxcnc

# On x86-64, with Debian's wine and wine64, and micromamba.
test-windows: .venv/installed-dev
	.ci/windows

lint: .venv/installed-dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/installed-bench
	$(BIN)/python -m benchmarks

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "axisrig needs Python 3.11 or later")'
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	@$(COMPILE)
	@touch $@

.venv/installed-%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.[$*]'
	@$(COMPILE)
	@touch $@
