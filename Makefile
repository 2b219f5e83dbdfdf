# Every target sets up what it needs in .venv, with the tested versions in constraints.txt.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt
# The two test workers get one thread each, so that they do not fight over cores.
ONE_THREAD := OMP_NUM_THREADS=1 MKL_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 NUMBA_NUM_THREADS=1 RAYON_NUM_THREADS=1

# The tests compile the modules that they use, which is minutes quicker than compiling all that is installed.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test lint

demo: $(VENV)/.installed
	echo "The old lighthouse keeper didn't expect visitors, but we brought him fresh bread." | $(BIN)/ncneural parse

test: lint
	$(ONE_THREAD) $(BIN)/pytest --numprocesses 2

lint: $(VENV)/.installed-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo

# The venv module writes `activate` last, so a set-up that broke off is started again.
$(BIN)/activate:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: run make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml constraints.txt | $(BIN)/activate
	@echo "Installing ncneural into $(VENV). The first time takes a few minutes."
	$(INSTALL) --editable .
	@touch $@

$(VENV)/.installed-test: pyproject.toml constraints.txt | $(BIN)/activate
	@echo "Installing ncneural and its test tools into $(VENV). The first time takes a few minutes."
	$(INSTALL) --no-compile --editable '.[test]'
	@touch $@ $(VENV)/.installed
