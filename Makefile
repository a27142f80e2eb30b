# Each target installs what it needs into its own environment, and nothing elsewhere.
PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin

# The pinned versions have wheels for Python 3.11 to 3.14, but not for Intel Macs. Elsewhere pip
# takes the latest versions that have wheels. It never builds numba from source.
PINS = $$($(BIN)/python -c 'import platform, sys; print("-c constraints.txt" * \
	(sys.version_info < (3, 15) and (sys.platform, platform.machine()) != ("darwin", "x86_64")))')
WHEELS = --prefer-binary --only-binary numba,llvmlite
INSTALL = @echo "Installing into $(VENV); the first time takes a minute or two."; \
	$(BIN)/python -m pip install -qq --disable-pip-version-check $(PINS) $(WHEELS) --editable

# A prerequisite $(HAS)a,b installs the extras a and b of settings.ini.
HAS = $(VENV)/has-
BOOK = $(HAS)widgets,dask,peers,book

# The extras hold far more modules than are ever imported, and compiling them all would take half of
# the install. So Python compiles each at its first import, and must be allowed to keep the result.
LAZILY = --no-compile
unexport PYTHONDONTWRITEBYTECODE

.PHONY: help demo test lint kernels lab live site test-site bench export outputs clean

# Two installs must not run at once. The inner make of `test` has nothing left to install.
ifndef INSTALLED
.NOTPARALLEL:
endif

help:  ## list the targets
	@sed -n 's/^\([a-z-]*\):.*## /\1 /p' Makefile | while read -r a b; do printf 'make %-10s %s\n' "$$a" "$$b"; done

demo: $(HAS)package  ## solve the shipped log of flight disruptions
	$(BIN)/placement-nb demo

# There is a process on every core, so threads of OpenBLAS would only spin while they wait for one.
test: export OPENBLAS_NUM_THREADS = 1
test: $(BOOK),test  ## lint, then run pytest and every notebook
	@$(MAKE) --no-print-directory --jobs=2 lint kernels INSTALLED=yes
	$(BIN)/python -m pytest -q -n auto --dist worksteal
	$(BIN)/python -m tools.check

lint: $(BOOK),test  ## ruff, mypy --strict, the layers, and whether the export is in step
	$(BIN)/python -m tools.export --check
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-cache --no-logo
	$(BIN)/mypy

kernels: $(BOOK),test
	$(BIN)/python -m tools.kernels

lab: $(BOOK),lab  ## open the book in JupyterLab
	PATH="$$(cd $(BIN) && pwd):$$PATH" $(BIN)/jupyter-lab nbs/index.ipynb --ip=127.0.0.1 \
		--ServerApp.root_dir=. --allow-root $(ARGS)

live: $(BOOK),lab  ## serve the book on this machine with live widgets (Voilà)
	PATH="$$(cd $(BIN) && pwd):$$PATH" $(BIN)/python -m tools.live $(ARGS)

site: $(BOOK),site  ## build _site/ (PAGES=nbs/paper builds a part)
	$(BIN)/python -m tools.site $(PAGES)

test-site: site $(BOOK),lab,test,browser  ## drive the site and Voilà in Chromium
	$(BIN)/python -m pytest -q -n auto tests/browser

bench: $(HAS)peers  ## time the solver beside its peers
	$(BIN)/python -m bench $(ARGS)

export: $(BOOK),test  ## format and clean the notebooks, and export them to placement_nb/
	$(BIN)/ruff format --quiet .
	$(BIN)/python -m tools.export

outputs: export  ## export, then run the notebooks (or PAGES=...) and save their outputs
	$(BIN)/python -m tools.run --save $(PAGES)

clean:  ## remove the site, its cache and the environment
	rm -rf _site _build .venv

$(HAS)python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and \
		"Python 3.11 or later is needed. Name one, as in: make demo PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)
	@touch $@

$(HAS)package: $(HAS)python settings.ini constraints.txt
	$(INSTALL) .
	@touch $@

$(HAS)%: $(HAS)python settings.ini constraints.txt
	$(INSTALL) ".[$*]" $(LAZILY)
	@touch $@
