# The pinned NumPy and SciPy have wheels for these versions only. The first one found is used.
PYTHON ?= $(shell for p in python3 python3.14 python3.13 python3.12 python3.11 python; do \
	$$p -c "$(SUITS)" >/dev/null 2>&1 && echo $$p && break; done)
SUITS := import sys; sys.exit(not (3, 11) <= sys.version_info[:2] <= (3, 14))
NO_PYTHON := The book needs Python 3.11 to 3.14. Install one, or name it: make PYTHON=/path/to/python3.13
OLD_VENV := The Python in .venv is not one of 3.11 to 3.14. Delete that folder and run make again.
BIN := $(CURDIR)/.venv/bin
READY := .venv/.installed
NOTEBOOK := chapters/your-own-portfolio.ipynb
PAGE := _build/report.html

export PATH := $(BIN):$(PATH)
# The matrices are small, so linear-algebra threads would only compete with each other.
export OMP_NUM_THREADS := 1

.PHONY: book slides test test-site lab refresh lint pdf course assignments report bench

book: $(READY) slides  ## Run the chapters that have changed, and build _build/html
	"$(BIN)/jupyter-book" build . --all --warningiserror --keep-going

slides: $(READY)  ## Build the lecture decks in _build/html/slides, from the stored outputs
	"$(BIN)/python" -m tools.slides _build/html/slides

test: $(READY)  ## Run the tests, the doctests and every notebook
	"$(BIN)/pytest" --nbval --nbval-current-env -n auto --maxprocesses 4 \
		--dist loadgroup --no-loadscope-reorder

test-site: book  ## Check the built pages in Chromium
	"$(BIN)/pytest" tests/book/test_site*.py -m site -n 2 --dist loadgroup

# The settings in tools/lab switch off the menus and pages that nbgrader brings.
lab: $(READY)  ## Open the chapters in JupyterLab
	JUPYTER_CONFIG_PATH="$(CURDIR)/tools/lab" "$(BIN)/jupyter" lab chapters

refresh: $(READY)  ## Rewrite the stored outputs, of all chapters or of CHAPTERS
	"$(BIN)/python" -m tools.refresh $(CHAPTERS)

lint: $(READY)  ## Check style, layers and types
	"$(BIN)/ruff" check .
	"$(BIN)/ruff" format --check .
	"$(BIN)/lint-imports" --no-cache --no-logo
	"$(BIN)/mypy"

pdf: $(READY)  ## Typeset _build/latex/book.pdf
	"$(BIN)/jupyter-book" build . --all --builder latex
	cd _build/latex && latexmk -xelatex -interaction=nonstopmode -halt-on-error -quiet book.tex

course: $(READY)  ## Write the student notebooks to _build/course.zip
	"$(BIN)/python" -m tools.course _build/course.zip

report: $(READY)  ## Run the portfolio template, or NOTEBOOK, and save its page for a manager as PAGE
	"$(BIN)/python" -m tools.report "$(NOTEBOOK)" "$(PAGE)"

assignments: $(READY)  ## Write a course for nbgrader to _build/assignments, or to COURSE
	"$(BIN)/python" -m tools.assignments "$(or $(COURSE),_build/assignments)"

bench: $(READY)  ## Time nigutils beside its peers and rewrite benchmarks/results.md
	"$(BIN)/python" -m pip install --quiet "scivol>=0.3,<0.4"  # a peer that nothing else needs
	"$(BIN)/python" -m benchmarks.run

$(READY): requirements.txt pyproject.toml
	@test -x "$(BIN)/pip" || $(or $(PYTHON),false) -c "$(SUITS)" || { echo "$(NO_PYTHON)" >&2; exit 1; }
	test -x "$(BIN)/pip" || $(or $(PYTHON),false) -m venv .venv
	@"$(BIN)/python" -c "$(SUITS)" || { echo "$(OLD_VENV)" >&2; exit 1; }
	"$(BIN)/python" -m pip install --quiet -r requirements.txt -e .
	touch $@
