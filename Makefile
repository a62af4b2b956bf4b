# Every target sets up what it needs in .venv. Only `js` needs Node.

PYTHON ?= $(shell for each in python3 python3.13 python3.12 python3.11 python3.14 python; do \
	$$each -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null \
	&& echo $$each && break; done)
VENV ?= .venv
BIN := $(VENV)/bin
PYTEST := -m pytest -n 2 --dist loadgroup --no-loadscope-reorder
ifeq ($(BROWSER_TESTS),no)
PYTEST += -m 'not browser'
endif
INSTALLED := pyproject.toml vbfret_nb/_labextension/package.json
WITH_TOOLS := '.[test,lint,docs]'
# uv installs no bytecode, so with this set every import would take three times as long.
unexport PYTHONDONTWRITEBYTECODE

# uv is much faster, but only pip reads pip's configuration, such as a site's mirror.
install = $(BIN)/uv pip install --quiet --python $(BIN)/python --editable $(1) \
	--reinstall-package vbfret-nb \
	|| $(BIN)/python -m pip install --editable $(1)

.PHONY: help lab docs test test-lowest lint js set-up-tests browser

help:
	@echo 'make lab [DATA=path]  open the workbench, on your traces or on simulated ones'
	@echo 'make docs             build the manual as a searchable site, in build/site'
	@echo 'make test [ARGS=...]  run the tests; ARGS go to pytest'
	@echo 'make test-lowest      run them with the oldest dependencies that are allowed'
	@echo 'make lint             lint and type-check the Python'
	@echo 'make js               lint, type-check and rebuild the JavaScript'

# The path reaches the shell as a variable, so spaces, quotes and dollar signs in it stay text.
unexport DATA
lab: export TRACES := $(value DATA)
lab: $(VENV)/.lab
	$(BIN)/vbfret-nb lab --folder vbfret-work $(ARGS) $${TRACES:+"$$TRACES"}

docs: $(VENV)/.test
	$(BIN)/python -m docs.site

test: set-up-tests browser
	$(BIN)/python $(PYTEST) $(ARGS)

test-lowest: set-up-tests browser
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python $(VENV)/lowest
	$(BIN)/uv pip compile --quiet --python $(BIN)/python --resolution lowest-direct --no-deps \
		--extra dask pyproject.toml --output-file $(VENV)/lowest/bounds.txt
	$(BIN)/uv pip install --quiet --python $(VENV)/lowest/bin/python \
		--constraint $(VENV)/lowest/bounds.txt --editable '.[test]'
	$(VENV)/lowest/bin/python $(PYTEST) $(ARGS)

lint: $(VENV)/.test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

js: js/node_modules js/labextension/node_modules
	cd js && npm run lint && npm run typecheck && npm run build
	cd js/labextension && npm run lint && npm run typecheck && npm run build

set-up-tests: $(VENV)/.test

browser: $(VENV)/.test
	@test "$(BROWSER_TESTS)" = no || $(BIN)/python -m tests.deployment.get_chromium

$(BIN)/uv:
	@test -n "$(PYTHON)" || { echo 'Python 3.11 or later was not found. Install it, or name' \
		'it: make lab PYTHON=/path/to/python' >&2; exit 1; }
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --disable-pip-version-check uv

$(VENV)/.lab: $(INSTALLED) | $(BIN)/uv
	$(call install,.)
	@touch $@

$(VENV)/.test: $(INSTALLED) | $(BIN)/uv
	$(call install,$(WITH_TOOLS))
	@touch $@ $(VENV)/.lab

%/node_modules: %/package-lock.json
	cd $* && npm ci
	@touch $@
