# Each target sets up what it needs in .venv, at the versions in constraints.txt.

PYTHON ?= $(shell for name in python3 python3.13 python3.12 python3.11 python; do \
	$$name -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null && echo $$name && break; done)
NEED_PYTHON = $(or $(PYTHON),$(error Turnback needs Python 3.11 or newer. Name yours: make PYTHON=/path/to/python))
BIN := .venv/bin
API_IMAGE := $(BIN)/buf build proto --exclude-source-info --output
PIP := $(BIN)/python -m pip --disable-pip-version-check
PINNED := --quiet --constraint constraints.txt
READY := .venv/.installed
# One process more than there are cores, as tests of servers often wait.
JOBS ?= $(shell expr $$(getconf _NPROCESSORS_ONLN) + 1)
PYTEST = $(BIN)/pytest --numprocesses $(JOBS) --maxprocesses 8 --dist worksteal
# Otherwise each of pytest's processes would rewrite and compile every test, in every run.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: help install demo test test-long test-docs test-feeds test-faults soak fuzz lint format generate public bench bench-hauled bench-freight constraints

help: ## List these targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / {printf "make %-13s %s\n", $$1, $$2}' Makefile

install: $(READY) ## Set up .venv with Turnback and its development tools

# uv is several times quicker than pip, but would pass over an index that pip has been told to use.
# Where Python may not write bytecode, each command and worker would otherwise compile all that it imports.
$(READY): pyproject.toml constraints.txt
	test -x $(BIN)/pip || $(NEED_PYTHON) -m venv .venv
	! $(PIP) config list | grep -q '\.index-url' && $(PIP) install $(PINNED) uv && \
		$(BIN)/uv pip install --python $(BIN)/python --compile-bytecode $(PINNED) --editable '.[dev]' || \
		$(PIP) install $(PINNED) --editable '.[dev]'
	$(BIN)/python -m compileall -q -j 0 proto service solvers
	$(BIN)/turnback prepare
	@touch $@

demo: $(READY) ## Recover from a disruption through a real server on loopback
	$(BIN)/turnback demo

test: $(READY) ## Run all but the long tests (ARGS go to pytest; JOBS=0 runs them in one process)
	$(PYTEST) -m 'not long' $(ARGS)

test-long: $(READY) ## Run the tests in Chromium and on PostgreSQL, those of the benchmarks, and the random trials
	$(PYTEST) -m long $(ARGS)

test-docs: $(READY) ## Type every command that the README and docs/ show (needs curl, npm and OpenSSL)
	$(PYTEST) tests/docs $(ARGS)

test-feeds: $(READY) ## Run the tests on real operators' data, in the folders named by TURNBACK_FEEDS, TURNBACK_CASES, TURNBACK_SCHRIJVER and TURNBACK_DISPLIB
	$(PYTEST) tests/feeds --maxprocesses 4 --dist loadgroup $(ARGS)

test-faults: $(READY) ## Kill 200 servers and pause 20 while they work (needs PostgreSQL; about 15 minutes)
	$(BIN)/python -m tests.store.rounds --store postgresql --rounds 100 $(ARGS)
	$(BIN)/python -m tests.store.rounds --store sqlite --rounds 100 --first-seed 101 $(ARGS)
	$(BIN)/python -m tests.store.rounds --store postgresql --fault pause --rounds 20 --first-seed 201 $(ARGS)

soak: $(READY) ## Work a whole day on each store, with a killed server, and watch for leaks (needs PostgreSQL)
	$(BIN)/python -m tests.together.soak --store sqlite $(ARGS)
	$(BIN)/python -m tests.together.soak --store postgresql $(ARGS)

fuzz: $(READY) ## Fuzz events, the readers and a real server, for a minute a target (ARGS=--help for more)
	$(BIN)/python -m tests.fuzzing $(ARGS)

lint: $(READY) ## Check style, types, import directions, the API, and all that is generated
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo
	$(BIN)/buf lint proto
	$(BIN)/buf breaking proto --against public/api.binpb
	$(API_IMAGE) - | cmp -s - public/api.binpb || { echo 'The API has grown: run make public' >&2; exit 1; }
	$(BIN)/python proto/generate.py --check
	$(BIN)/python -m reference --check

format: $(READY) ## Sort imports and format the code
	$(BIN)/ruff check --select I --fix
	$(BIN)/ruff format

generate: $(READY) ## Regenerate the Python code of the .proto files, the Rule enum and docs/reference
	$(BIN)/python proto/generate.py
	$(BIN)/python -m reference

public: $(READY) ## Record new public names in public/, unless an old one would break
	$(BIN)/buf breaking proto --against public/api.binpb
	$(BIN)/python -m tests.public.promises
	$(API_IMAGE) public/api.binpb

bench: $(READY) ## Run the benchmarks (ARGS go to them)
	$(BIN)/python -m benchmarks $(ARGS)

bench-hauled: $(READY) ## Solve generated weeks of hauled trains, and fail if one misses its targets (3 minutes)
	$(BIN)/python -m benchmarks hauled $(ARGS)

bench-freight: $(READY) ## Design generated freight railways beside SCIP (about an hour; TURNBACK_JOURNAL names a folder to resume from)
	$(BIN)/python -m benchmarks freight $(ARGS)

# pyproject.toml holds cryptography back there.
NOT_INTEL_MAC := sys_platform != "darwin" or platform_machine != "x86_64"

# Versions that install on the oldest supported Python install on the newer ones too; the reverse fails.
constraints: ## Pin the newest versions that pyproject.toml allows (needs Python 3.11)
	@$(NEED_PYTHON) -c 'import sys; sys.version_info[:2] == (3, 11) or sys.exit("Pin with make constraints PYTHON=python3.11")'
	scratch=$$(mktemp -d) && trap 'rm -rf "$$scratch"' EXIT && \
	$(PYTHON) -m venv "$$scratch" && \
	"$$scratch/bin/python" -m pip install --quiet --disable-pip-version-check '.[dev]' && \
	"$$scratch/bin/python" -m pip list --disable-pip-version-check --format freeze \
		--exclude turnback --exclude pip --exclude setuptools > "$$scratch/pins" && \
	{ echo '# Written by `make constraints`.'; sed '/^cryptography==/s/$$/; $(NOT_INTEL_MAC)/' "$$scratch/pins"; } > constraints.txt
