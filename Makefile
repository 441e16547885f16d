PYTHON ?= python3
VENV := .venv
BIN := $(CURDIR)/$(VENV)/bin
PY := "$(BIN)/python"
READY := $(VENV)/.installed

# Notebook kernels and command-line tools come from the environment, without activating it.
export PATH := $(BIN):$(PATH)
export JUPYTER_PREFER_ENV_PATH := 1
# The work is many small fits: BLAS threads would only fight the worker processes.
export OMP_NUM_THREADS := 1
export OPENBLAS_NUM_THREADS := 1
# Installing compiles nothing, so without a cache every chapter would compile SciPy afresh.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: help setup book test unit lint lab pdf chapters ledger seeds studies bench assignments grade clean

help: ## List these commands
	@awk -F ':.*## ' '/^[a-z]+:.*## / {printf "  make %-12s %s\n", $$1, $$2}' Makefile

setup: $(READY) ## Create .venv and install the pinned requirements (the others do this when needed)

# Everything is pinned, so there is nothing to resolve; Python compiles what it imports.
$(READY): requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Python 3.11 or later is needed: try make PYTHON=python3.11")'
	test -x $(PY) || $(PYTHON) -m venv $(VENV)
	$(PY) -m pip install --quiet --disable-pip-version-check --no-compile --no-deps -r requirements.txt
	@$(PY) -c "import matplotlib.pyplot"  # builds the font cache here, not in a chapter's output
	@touch $@

# Sphinx warns about a page only as it reads it, so a failed build forgets what it has read.
book: $(READY) ## Build the HTML book, executing the notebooks that need it
	@rm -f _build/built-from
	"$(BIN)/jupyter-book" build . --warningiserror --keep-going || { rm -rf _build/.doctrees; exit 1; }
	@$(PY) -m lifetest_book.support.stamp
	@echo "Open $(CURDIR)/_build/html/index.html"

# In their own order the chapters start first, and the quick doctests fill the gaps at the end.
test: $(READY) ## Run the tests, the doctests and the chapters under strict nbval
	$(PY) -m pytest --numprocesses 2 --dist loadscope --no-loadscope-reorder

unit: $(READY) ## Run the unit tests alone, without the chapters or the browser
	$(PY) -m pytest lib tests --numprocesses 2 --dist loadscope -m "not slow"

# mypy cannot see that book/ is imported as lifetest_book, so a link gives it that name.
lint: $(READY) ## Check all code with ruff, and the source's layers and types
	$(PY) -m ruff check .
	$(PY) -m ruff format --check .
	"$(BIN)/lint-imports" --no-cache --no-logo
	@mkdir -p _build/mypy && ln -sfn ../../book _build/mypy/lifetest_book
	MYPYPATH=_build/mypy $(PY) -m mypy -p lifetest -p lifetest_book

lab: $(READY) ## Open your own copies of the chapters in JupyterLab
	@$(PY) -m lifetest_book.support.plain notebooks
	$(PY) -m jupyterlab notebooks

pdf: $(READY) ## Build the book as a PDF (needs LaTeX, and names what is missing)
	@$(PY) -m lifetest_book.support.latex
	"$(BIN)/jupyter-book" build . --all --warningiserror --keep-going --builder latex
	cd _build/latex && latexmk -pdf -dvi- -ps- -silent -halt-on-error lifetest.tex
	@! grep -B1 "undefined on input line" _build/latex/lifetest.log
	@echo "Open $(CURDIR)/_build/latex/lifetest.pdf"

chapters: $(READY) ## Re-execute the chapters in place [ONLY=book/papers/garg.ipynb]
	$(PY) -m lifetest_book.support.execute $(ONLY)

ledger: $(READY) ## As chapters, and store the verdicts they compute in book/published [ONLY=...]
	$(PY) -m lifetest_book.support.execute --record $(ONLY)
	@echo "The summary for README.md:" && $(PY) -m lifetest_book.support.summary

seeds: $(READY) ## Rerun the chapters and reports under five other seeds [ONLY=... TRIALS="6 7"]
	$(PY) -m lifetest_book.support.seeds $(ONLY) $(if $(TRIALS),--trials $(TRIALS))

studies: $(READY) ## Rerun the book's simulation studies at full size
	$(PY) -m lifetest_book.studies

bench: $(READY) ## Measure speed beside the peer libraries [ONLY=regression]
	$(PY) tests/benchmarks/run.py $(ONLY)

assignments: $(READY) ## Write the student notebooks
	$(PY) -m lifetest_book.grading release $(OPTIONS)

grade: $(READY) ## Mark a folder of submissions: SUBMISSIONS=folder [OPTIONS=--help]
	@test -n "$(SUBMISSIONS)" || { echo "Name the folder: make grade SUBMISSIONS=folder"; exit 2; }
	$(PY) -m lifetest_book.grading grade "$(SUBMISSIONS)" $(OPTIONS)

clean: ## Remove the built book, and the notebooks' kept outputs
	rm -rf _build
