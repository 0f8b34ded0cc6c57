# Every target does its own set-up, in .venv/ and .tools/. `make help` lists them.

PYTHON ?= python3
WORKERS ?= auto
OUTDIR ?= results
VERSION := $(shell sed -n 's/^__version__ = "\(.*\)"/\1/p' src/somatin/__init__.py)
IMAGE ?= localhost/somatin:$(VERSION)
ENGINE ?= $(shell docker info > /dev/null 2>&1 && echo docker || echo podman)

BIN := .venv/bin
PIP_INSTALL := -m pip install --quiet --disable-pip-version-check --no-deps
# Quicker than pip's own compiling. It uses every core, and leaves out the packages' tests and templates.
COMPILE := -m compileall -qq -j 0 -x '/(tests|[a-z-]*-template)/'
CYTHON := $(shell find src -name '*.pyx' -o -name '*.pxd' -o -name '*.pxi' -o -name '*.h')
WITH_TOOLS := PATH="$(CURDIR)/$(BIN):$(CURDIR)/.tools/bin:$$PATH"

.PHONY: help setup demo lint test scoreboard test-deploy wheel image clean
.DELETE_ON_ERROR:

help:
	@sed -n 's/^\([a-z-]*\):.*## /\1\t/p' Makefile | expand -t 14

setup: .venv/.built .tools/bin/nextflow ## install somatin and its tools in .venv, and find or fetch Nextflow

demo: setup ## run the Nextflow pipeline on a simulated cohort, into results/
	$(WITH_TOOLS) nextflow run . -profile test --outdir "$(OUTDIR)"

lint: .venv/.built ## ruff and mypy
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy

test: setup lint ## lint, then every test that needs no container engine or scheduler
	$(WITH_TOOLS) pytest --numprocesses $(WORKERS) --dist loadfile

scoreboard: .venv/.built ## run on every public set and case, and fail if a figure is worse; OPTIONS=--update renews them
	$(BIN)/python -m benchmarks.scoreboard $(OPTIONS)

test-deploy: setup .tools/deploy/.locked ## the pipeline in containers, on Slurm, inside another pipeline, and as WDL
	$(WITH_TOOLS) pytest --numprocesses 2 --dist loadgroup -m deploy tests/deploy

wheel: .venv/.built .tools/deploy/.locked ## build a manylinux wheel for this Python, into dist/
	PATH="$(CURDIR)/$(BIN):$(CURDIR)/.tools/deploy/bin:$$PATH" tools/wheel

image: ## build the container image; set IMAGE to name it and ENGINE to choose docker or podman
	$(ENGINE) build --file containers/Dockerfile --tag $(IMAGE) $(BUILD_OPTIONS) .
	@echo "Built $(IMAGE). Run the pipeline with: -profile $(ENGINE) --container $(IMAGE)"

clean: ## remove what the other targets installed and built; results/ and work/ stay
	rm -rf .venv .tools build dist src/*.egg-info
	find src -name '*.so' -delete

.venv/.locked: requirements/dev.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "error: somatin needs Python 3.11 or later. Name one with: make PYTHON=...")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/python $(PIP_INSTALL) --no-compile --requirement $<
	$(BIN)/python $(COMPILE) .venv/lib
	touch $@

# An editable install compiles the Cython modules in place. `pip check` fails if the lock lacks a dependency.
.venv/.built: .venv/.locked pyproject.toml setup.py $(CYTHON) $(wildcard bin/*)
	$(BIN)/python $(PIP_INSTALL) --no-build-isolation --editable .
	$(BIN)/python -m pip check
	$(BIN)/python $(COMPILE) src/somatin
	touch $@

.tools/bin/nextflow: $(wildcard tools/nextflow/*)
	tools/nextflow/install

.tools/deploy/.locked: requirements/tools.txt
	$(PYTHON) -m venv .tools/deploy
	.tools/deploy/bin/python $(PIP_INSTALL) --no-compile --requirement $<
	.tools/deploy/bin/python $(COMPILE) .tools/deploy/lib
	touch $@
