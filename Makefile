# Every target sets up what it needs: a Fortran compiler, and a virtual environment in .venv.
PYTHON ?= python3
PREFIX ?= /usr/local

BIN := $(CURDIR)/.venv/bin
PIP := "$(BIN)/python" -m pip --disable-pip-version-check --quiet
PYTEST_FLAGS = -q --numprocesses=auto --maxprocesses=4 --dist=loadfile
export PATH := $(BIN):$(PATH)

.PHONY: demo test test-browser docs lint install wheel check-install test-lowest test-serial test-platforms fuzz bench clean
.PHONY: compiler library checked package package-dev
.NOTPARALLEL:

## demo: classify Fisher's iris data from Fortran and from Python
demo: library package
	build/library/examples/iris_demo
	"$(BIN)/python" examples/iris_nnbrd.py
	"$(BIN)/python" examples/iris_lda.py

## test: build, lint, type-check and run every test
# Tests share the cores, so their idle threads must sleep rather than spin.
test test-lowest fuzz: export OMP_WAIT_POLICY = passive
test test-lowest fuzz: export OPENBLAS_THREAD_TIMEOUT = 4
test: library checked lint
	"$(BIN)/meson" test -C build/library --print-errorlogs
	"$(BIN)/meson" test -C build/checked --print-errorlogs
	DISCRIM_LIBRARY_BUILD="$(CURDIR)/build/library" "$(BIN)/pytest" $(PYTEST_FLAGS)

## docs: build the manual as a site in build/docs; a broken link fails
docs: package-dev
	$(PIP) install sphinx myst-parser furo
	"$(BIN)/sphinx-build" --quiet --fresh-env --fail-on-warning --conf-dir tools/site . build/docs

## test-browser: check the HTML report in headless Chromium, and leave screenshots in build/screenshots
test-browser: package-dev
	command -v chromium || command -v chromium-browser || sh tools/apt-install.sh chromium || true
	$(PIP) install playwright
	"$(BIN)/pytest" -q -rs tests/browser/check_report.py

# Templates are linted as meson writes them out.
lint: library package-dev
	"$(BIN)/ruff" check
	"$(BIN)/ruff" format --check
	"$(BIN)/mypy"
	"$(BIN)/lint-imports" --no-cache
	"$(BIN)/fortitude" check fortran tests examples benchmarks \
	  $$(find build/library/fortran build/library/tests build/python/fortran -name '*.f90' -not -path '*.p/*')

## install: put libdiscrim, its modules, discrim.h and the files for pkg-config and CMake under PREFIX
install: build/install/build.ninja
	"$(BIN)/meson" configure build/install --prefix="$(abspath $(PREFIX))" > /dev/null
	"$(BIN)/meson" install -C build/install

## wheel: write an sdist, and a wheel that holds the Fortran and OpenMP runtimes, to dist/
wheel: | compiler .venv/tools
	$(PIP) install build auditwheel patchelf
	rm -rf dist build/wheel
	"$(BIN)/python" -m build --no-isolation --outdir build/wheel
	"$(BIN)/auditwheel" repair --wheel-dir dist build/wheel/*.whl
	cp build/wheel/*.tar.gz dist

## check-install: install from the wheel, the sdist and a git URL, and run the main job in each
check-install: wheel
	$(PIP) install pytest
	"$(BIN)/pytest" -q tests/packaging/check_installs.py

# These three each test another build of the package, in an environment of its own.
define install-variant
	test -d build/$@ || $(PYTHON) -m venv build/$@
	build/$@/bin/pip --disable-pip-version-check --quiet install -r requirements-dev.txt ".[all]" $(1)
endef
VARIANT_TESTS = build/$@/bin/pytest $(PYTEST_FLAGS) --ignore tests/test_install.py

## test-lowest: run the Python tests on the lowest declared version of each dependency
test-lowest: | compiler .venv/tools
	mkdir -p build && "$(BIN)/python" tools/lowest_versions.py > build/lowest.txt
	$(call install-variant,--constraint build/lowest.txt)
	$(VARIANT_TESTS)

## test-serial: run the Fortran and Python tests on a build without OpenMP
test-serial: build/serial/build.ninja
	"$(BIN)/meson" test -C build/serial --print-errorlogs
	$(call install-variant,--config-settings=setup-args=-Dopenmp=disabled)
	$(VARIANT_TESTS)

## test-platforms: run the library's tests with other compilers, and under emulators. PLATFORMS="arm64 windows" picks some
test-platforms: | compiler .venv/tools
	sh tools/platforms/run.sh $(PLATFORMS)

## fuzz: run CASES cases of each fuzz test, with bounds checks and AddressSanitizer
CASES ?= 10000
SANITIZED = -Db_sanitize=address -Db_lundef=false -Dfortran_args=-fcheck=all -Doptimization=1 -Ddebug=true
fuzz: build/sanitized/build.ninja
	DISCRIM_FUZZ_CASES=$(CASES) ASAN_OPTIONS=allocator_may_return_null=1 \
	  "$(BIN)/meson" test -C build/sanitized --print-errorlogs --timeout-multiplier 0 'c_*' '*_fuzz_*'
	$(call install-variant,$(SANITIZED:%=--config-settings=setup-args=%))
	DISCRIM_FUZZ_CASES=$(CASES) ASAN_OPTIONS=detect_leaks=0:allocator_may_return_null=1 \
	  LD_PRELOAD="$$(gcc -print-file-name=libasan.so) $$(gcc -print-file-name=libstdc++.so.6)" \
	  $(VARIANT_TESTS) --capture=sys -k fuzz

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
build/serial/build.ninja: MESON_FLAGS = -Dopenmp=disabled
build/sanitized/build.ninja: MESON_FLAGS = $(SANITIZED)
build/%/build.ninja: | compiler .venv/tools
	@mkdir -p build
	@"$(BIN)/meson" setup $(@D) $(MESON_FLAGS) > build/$*.log 2>&1 || { cat build/$*.log; rm -rf $(@D); exit 1; }

package: WANTED = ".[plot,files]"
package-dev: WANTED = -r requirements-dev.txt ".[all]"
package package-dev: | compiler .venv/tools
	$(PIP) install --no-build-isolation -Cbuild-dir=build/python $(WANTED)

.venv/tools: pyproject.toml
	$(PYTHON) -m venv .venv
	$(PIP) install "pip>=23.1" "meson>=1.4" "meson-python>=0.16" ninja "numpy>=2.0"
	@touch $@

compiler:
	@sh tools/ensure-compiler.sh
