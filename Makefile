# Every target installs what it needs in .venv. It needs Python 3.11 or later, and make.
PYTHON ?= python3
VENV := .venv
LOWEST := .venv-lowest
# $(HAS)site stands for the extra `site` of pyproject.toml, installed.
HAS := $(VENV)/.has-

export PATH := $(CURDIR)/$(VENV)/bin:$(PATH)
# The work is spread over processes, and stored outputs must not depend on the number of threads.
export OMP_NUM_THREADS := 1
export OPENBLAS_NUM_THREADS := 1
# Set-up compiles no bytecode. Python must keep what it compiles, or every kernel does it again.
unexport PYTHONDONTWRITEBYTECODE

PY := $(VENV)/bin/python
PUBLISH := $(PY) -m tsvol.publishing
STYLE := $(PY) -m ruff check . && $(PY) -m ruff format --check . && $(VENV)/bin/lint-imports --no-logo
PYTEST := -m pytest --numprocesses=auto --maxprocesses=8 --dist=loadgroup --no-loadscope-reorder

.PHONY: help setup setup-book setup-marking setup-test book test test-full test-lowest lint
.PHONY: preview pdf diffs lab student class refresh bench pin clean
.NOTPARALLEL:

help:  ## list the targets
	@sed -n 's/^\([a-z-]*\):.*## \(.*\)/make \1\t\2/p' Makefile | expand -t 18

setup: $(HAS)dev  ## make the environment, with tsvol and everything that any target needs
setup-book: $(HAS)site  ## only what `make book` needs
setup-marking: $(HAS)marking  ## only what hands out and marks the problem sets
setup-test: $(HAS)lint $(HAS)test  ## only what `make test` needs

$(VENV)/bin/pip $(LOWEST)/bin/pip:
	@$(PYTHON) -c 'import sys; sys.version_info < (3, 11) and sys.exit("tsvol needs Python 3.11 or later. Name one, as in: make book PYTHON=python3.12")'
	$(PYTHON) -m venv $(@:/bin/pip=)

$(HAS)%: requirements.txt pyproject.toml | $(VENV)/bin/pip
	@$(PY) scripts/install.py $*
	@touch $@

$(LOWEST)/.has-test: requirements.txt pyproject.toml | $(LOWEST)/bin/pip
	@$(LOWEST)/bin/python scripts/install.py test --lowest
	@touch $@

book: setup-book  ## execute every chapter at full size, and build the site in _build/html
	$(PUBLISH) book

# mypy keeps only one core busy, so it runs beside the tests. Its report comes last.
test: setup-test  ## ruff, mypy, the package's tests, nbval on the quick chapters, papermill
	$(STYLE)
	@mkdir -p _build
	$(PY) -m mypy > _build/mypy.txt 2>&1 & types=$$!; \
	$(PY) $(PYTEST) -m 'not (full or classroom)'; status=$$?; \
	wait $$types || status=1; cat _build/mypy.txt; exit $$status

test-full: $(HAS)test  ## the rest: slow chapters, far settings, browser, PDF and installation
	$(PY) $(PYTEST) -m full

test-lowest: export PATH := $(CURDIR)/$(LOWEST)/bin:$(PATH)
test-lowest: $(LOWEST)/.has-test  ## the package's tests and every chapter, at the lowest versions
	$(LOWEST)/bin/python $(PYTEST) -m 'classroom or not (full or pinned)'

lint: $(HAS)lint  ## ruff, the layers of imports and mypy alone
	$(STYLE)
	$(PY) -m mypy

preview: $(HAS)site  ## build the site from stored outputs in _build/preview; CHAPTERS="a b" for some
	$(PUBLISH) preview $(CHAPTERS)

pdf: $(HAS)pdf  ## print the book to _build/tsvol.pdf; needs Chromium or Chrome
	$(PUBLISH) pdf

diffs: $(HAS)dev  ## have git show this clone's notebooks cell by cell, without their pictures
	git config --local diff.jupyternotebook.command '"$(CURDIR)/$(VENV)/bin/git-nbdiffdriver" diff'

lab: $(HAS)lab  ## open the book's sources in JupyterLab
	$(PY) -m jupyterlab book

student: $(HAS)book  ## write the chapters without solutions to _build/student; SITE=URL for their links
	$(PUBLISH) student --site "$(or $(SITE),../html)"

# The copies hold a student's work, so they are written once, and outside _build.
class: $(HAS)lab  ## open copies without solutions in JupyterLab; they are kept in my-chapters
	test -d my-chapters || $(PUBLISH) student --output my-chapters --site "$(or $(SITE),../_build/html)"
	JUPYTER_PREFER_ENV_PATH=1 $(PY) -m jupyterlab --LabApp.default_url=/lab/tree/my-chapters

refresh: $(HAS)book  ## re-execute the chapters and store their outputs; CHAPTERS="a b" for some
	$(PUBLISH) refresh $(CHAPTERS)

bench: $(HAS)book  ## measure speed, memory and accuracy, and fail if a target is missed
	@status=0; for script in studies likelihood accuracy activity daily daily_accuracy prices chapters; do \
		echo "== $$script"; $(PY) benchmarks/$$script.py || status=1; \
	done; exit $$status

pin:  ## rewrite requirements.txt with the newest versions that pyproject.toml allows
	$(PYTHON) -m venv --clear _build/pin
	_build/pin/bin/python -m pip install --quiet ".[dev]"
	echo '# The versions that the book is built and tested with. `make pin` rewrites this file.' > requirements.txt
	_build/pin/bin/python -m pip list --format=freeze --exclude tsvol --exclude pip --exclude setuptools >> requirements.txt

clean:  ## remove what the other targets built, but not the environments
	rm -rf _build
