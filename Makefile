# Every target sets up what it needs in .venv. `make demo PYTHON=python3.13` picks the interpreter.

PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip --disable-pip-version-check
PYTEST := $(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist worksteal

# With no bytecode kept, each process that a test starts would compile NumPy and SciPy again.
unexport PYTHONDONTWRITEBYTECODE
# The tests already fill the cores, and idle BLAS threads spin.
export OPENBLAS_NUM_THREADS ?= 1

CHECKED := build/checked/site
USE_CHECKED := PYTHONSAFEPATH=1 PYTHONPATH="$(CURDIR)/$(CHECKED)"
NOT_OF_THE_CORE := cli loop files fullbody install model paper robots sweep viz

SOURCES := $(shell find $(wildcard rtplan bindings firmware_bridge) -name build -prune -o -type f \
	\( -name '*.pyx' -o -name '*.px[di]' -o -name '*.[ch]' -o -name '*.[ch]pp' \) -print)
CYTHON_SOURCES := $(filter %.pyx %.pxd %.pxi,$(SOURCES))

.PHONY: demo dev system-packages ros test test-checked examples lint wheelhouse clean

demo: $(VENV)/.has-plot $(VENV)/.compiled
	mkdir -p out
	$(BIN)/rtplan plan climb_with_hands -o out/climb_with_hands.npz --plot out/climb_with_hands.png

dev: $(VENV)/.has-dev $(VENV)/.compiled

system-packages:
	PYTHON=$(PYTHON) bash .ci/system-packages

test: system-packages dev
	$(PYTEST) $(ARGS)

# A copy of the package with bounds checks on, which shadows the release build for these tests only.
test-checked: dev
	rm -rf $(CHECKED)
	RTPLAN_CHECKED=1 $(BIN)/python setup.py --quiet build --build-lib $(CHECKED)
	$(USE_CHECKED) $(BIN)/python -c 'import rtplan; assert "$(CHECKED)/" in rtplan.__file__'
	$(USE_CHECKED) $(PYTEST) $(NOT_OF_THE_CORE:%=--ignore tests/%) $(ARGS)

ros: dev
	bash .ci/ros $(BIN)/python

examples: dev ros
	$(BIN)/python .ci/examples/run.py $(ARGS)

lint: dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/vermin --target=3.10- --violations --eval-annotations --no-tips rtplan
	PATH="$(abspath $(BIN)):$$PATH" cython-lint $(CYTHON_SOURCES)
	$(BIN)/lint-imports

# For a robot with no network and no compiler: see docs/install.md.
wheelhouse:
	@PYTHON="$(PYTHON)" EXTRAS="$(EXTRAS)" ARCH="$(ARCH)" bash deploy/wheelhouse wheelhouse

clean:
	rm -rf build dist out wheelhouse *.egg-info $(VENV)/.has-* $(VENV)/.compiled
	find rtplan -name '*.so' -delete

# The stamp comes last, so that a set-up that was cut short starts again.
$(VENV)/.created:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 10) or sys.exit( \
		"rtplan needs Python 3.10 or later. Name one, as in: make demo PYTHON=python3.10")'
	$(PYTHON) -m venv $(VENV)
	touch $@

# Installing compiles afresh. The build requirements also go into the environment, for the rule below.
$(VENV)/.has-plot $(VENV)/.has-dev: $(VENV)/.has-%: $(VENV)/.created pyproject.toml setup.py
	rm -rf build/release build/checked
	$(PIP) install --quiet tomli
	$(BIN)/python -c 'import tomli; project = tomli.load(open("pyproject.toml", "rb")); \
		print(*project["build-system"]["requires"], sep="\n")' > $(VENV)/build-requirements.txt
	$(PIP) install --quiet --no-compile --requirement $(VENV)/build-requirements.txt --editable '.[$*]'
	touch $@ $(VENV)/.has-plot $(VENV)/.compiled

$(VENV)/.compiled: $(SOURCES)
	$(BIN)/python setup.py --quiet build_ext --inplace
	touch $@

# A rebuild must not start before the install has ended.
.NOTPARALLEL:
