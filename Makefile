# Every target sets up what it needs in .venv, with the tested versions in constraints.txt.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt
# The two test workers get one thread each, so that they do not fight over cores.
ONE_THREAD := OMP_NUM_THREADS=1 MKL_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 NUMBA_NUM_THREADS=1 RAYON_NUM_THREADS=1

# The tests compile the modules that they use, which is minutes quicker than compiling all that is installed.
unexport PYTHONDONTWRITEBYTECODE

# What `make test-floors` runs, and where. Narrow it with TESTS=tests/cli, say.
TESTS ?= tests
FLOORS ?= .venv-floors

# What `make gpu-check` compares with the CPU: cuda, cuda:N, mps, or cpu for a dry run.
DEVICE ?= cuda

.PHONY: demo serve test test-floors lint graphs gpu-check

demo: $(VENV)/.installed
	echo "The old lighthouse keeper didn't expect visitors, but we brought him fresh bread." | $(BIN)/ncneural parse

serve: $(VENV)/.installed-serve
	$(BIN)/ncneural serve

test: lint
	$(ONE_THREAD) $(BIN)/pytest --numprocesses 2 --dist worksteal

# The tests again, with the lowest version of each dependency that pyproject.toml allows.
test-floors: $(FLOORS)/.installed
	$(ONE_THREAD) $(FLOORS)/bin/python -m pytest $(TESTS)

# Run this after a change to a bundled model, or to GRAPHS_VERSION.
graphs: $(VENV)/.installed
	$(BIN)/python -m ncneural.runtime.onnx checkpoints/*/

gpu-check: $(VENV)/.installed
	HF_HUB_OFFLINE=1 $(BIN)/python benchmarks/gpu_check.py --device $(DEVICE)

lint: $(VENV)/.installed-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo

# The venv module writes `activate` last, so a set-up that broke off is started again.
$(BIN)/activate $(FLOORS)/bin/activate:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: run make PYTHON=python3.11")'
	$(PYTHON) -m venv $(@:/bin/activate=)

$(VENV)/.installed: pyproject.toml constraints.txt | $(BIN)/activate
	@echo "Installing ncneural into $(VENV). The first time takes a few minutes."
	$(INSTALL) --editable .
	@touch $@

$(VENV)/.installed-serve: pyproject.toml constraints.txt | $(BIN)/activate
	@echo "Installing ncneural and its server into $(VENV). The first time takes a few minutes."
	$(INSTALL) --editable '.[serve]'
	@touch $@ $(VENV)/.installed

$(VENV)/.installed-test: pyproject.toml constraints.txt | $(BIN)/activate
	@echo "Installing ncneural and its test tools into $(VENV). The first time takes a few minutes."
	$(INSTALL) --no-compile --editable '.[test]'
	@touch $@ $(VENV)/.installed $(VENV)/.installed-serve

$(FLOORS)/.installed: pyproject.toml .ci/floors.py | $(FLOORS)/bin/activate
	$(FLOORS)/bin/python .ci/floors.py > $(FLOORS)/floors.txt
	$(FLOORS)/bin/python -m pip install --quiet --no-compile --constraint $(FLOORS)/floors.txt --editable '.[test]'
	@touch $@

include recipes/english.mk
include recipes/multilingual.mk
