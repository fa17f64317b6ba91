# Everything here needs only Python 3.11+ and make, and installs into .venv.
#   make run ARGS="--port 9000"    make test ARGS="tests/risk -k margin"    make bench ARGS="vanilla"

PYTHON ?= $(shell for python in python3 python python3.14 python3.13 python3.12 python3.11; do \
	$$python -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null && echo $$python && break; done)
BIN := .venv/bin
PIP := $(BIN)/python -m pip --disable-pip-version-check
INSTALL := $(PIP) install --quiet --constraint constraints.txt --editable
DEPENDENCIES := pyproject.toml constraints.txt | $(BIN)/pip

# Without cached bytecode, each start takes twice as long.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run install install-dev compile test lint check-clients check-install bench openapi constraints clean

run: install
	@exec $(BIN)/clearrisk serve $(ARGS)

install: .venv/installed

install-dev: .venv/installed-dev

compile: install
	@$(BIN)/python -m service compile

# The kernels are compiled first, or each test process would compile its own.
test: install-dev compile
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist worksteal $(ARGS)

lint: install-dev
	$(BIN)/ruff check --output-format concise .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# These two download packages, so they are kept out of `make test`.
check-clients: install-dev compile
	$(BIN)/pytest --quiet tests/delivery/check_clients.py $(ARGS)

check-install: install-dev
	$(BIN)/pytest --quiet tests/delivery/check_install.py

bench: install-dev compile
	$(BIN)/python -m benchmarks $(ARGS)

openapi: install
	$(BIN)/clearrisk openapi openapi/openapi.json

constraints:
	{ head -n 1 constraints.txt; $(PIP) freeze --exclude-editable; } > constraints.txt.new
	mv constraints.txt.new constraints.txt

clean:
	rm -rf .venv build dist *.egg-info .hypothesis .schemathesis .*_cache

$(BIN)/pip:
	@test -n "$(PYTHON)" || { echo "clearrisk needs Python 3.11 or later. Name one: make PYTHON=/path/to/python"; exit 1; }
	$(PYTHON) -m venv .venv

.venv/installed: $(DEPENDENCIES)
	@echo "Installing clearrisk into .venv ..."
	@$(INSTALL) .
	@$(BIN)/python -m compileall -q clearrisk pricing risk service
	@touch $@

.venv/installed-dev: .venv/installed
	@echo "Installing the tools for tests and benchmarks ..."
	@$(INSTALL) '.[test,lint,bench]' --no-compile
	@touch $@
