# Every target sets up what it needs: a Fortran compiler, and a virtual environment in .venv.
PYTHON ?= python3
PREFIX ?= /usr/local

BIN := $(CURDIR)/.venv/bin
PIP := "$(BIN)/python" -m pip --disable-pip-version-check --quiet
export PATH := $(BIN):$(PATH)

.PHONY: demo test lint install bench compiler library checked package package-dev clean
.NOTPARALLEL:

## demo: classify Fisher's iris data from Fortran and from Python
demo: library package
	build/library/examples/iris_demo
	"$(BIN)/python" examples/iris_nnbrd.py
	"$(BIN)/python" examples/iris_lda.py

## test: build, lint, type-check and run every test
test: library checked lint
	"$(BIN)/meson" test -C build/library --print-errorlogs
	"$(BIN)/meson" test -C build/checked --print-errorlogs
	DISCRIM_LIBRARY_BUILD="$(CURDIR)/build/library" "$(BIN)/pytest" -q

# Templates are linted as meson writes them out.
lint: library package-dev
	"$(BIN)/ruff" check
	"$(BIN)/ruff" format --check
	"$(BIN)/mypy"
	"$(BIN)/fortitude" check fortran tests examples benchmarks \
	  $$(find build/library/fortran build/library/tests build/python/fortran -name '*.f90' -not -path '*.p/*')

## install: put libdiscrim, its modules and discrim.pc under PREFIX
install: build/install/build.ninja
	"$(BIN)/meson" configure build/install --prefix="$(abspath $(PREFIX))" > /dev/null
	"$(BIN)/meson" install -C build/install

## bench: time discrim beside its peers. SUITES picks some: make bench SUITES="grid growth"
bench: library package-dev
	for peer in $$(grep -v '^#' benchmarks/peers.txt); do $(PIP) install $$peer || echo "going on without $$peer"; done
	"$(BIN)/meson" compile -C build/library nghbr_call
	"$(BIN)/python" benchmarks/run.py $(SUITES)

clean:
	rm -rf build dist

library checked: %: build/%/build.ninja
	@echo "Building build/$@"
	@"$(BIN)/ninja" -C build/$@ --quiet

build/checked/build.ninja: MESON_FLAGS = -Dbuildtype=debug -Dfortran_args=-fcheck=all
build/%/build.ninja: | compiler .venv/tools
	@mkdir -p build
	@"$(BIN)/meson" setup $(@D) $(MESON_FLAGS) > build/$*.log 2>&1 || { cat build/$*.log; rm -rf $(@D); exit 1; }

package: WANTED = .
package-dev: WANTED = -r requirements-dev.txt ".[all]"
package package-dev: | compiler .venv/tools
	$(PIP) install --no-build-isolation -Cbuild-dir=build/python $(WANTED)

.venv/tools: pyproject.toml
	$(PYTHON) -m venv .venv
	$(PIP) install "pip>=23.1" "meson>=1.4" "meson-python>=0.16" ninja "numpy>=2.0"
	@touch $@

compiler:
	@sh tools/ensure-compiler.sh
