# Shortcuts over CMake and pip. docs/development.md describes them all.
# Only demo, test and packages install Debian packages. The others name those that they lack.

NEEDS_all := g++ cmake ninja-build nlohmann-json3-dev libtiff-dev zlib1g-dev
NEEDS_python := $(NEEDS_all) python3-dev python3-venv ccache
NEEDS_everything := $(NEEDS_all) libgtest-dev libboost-math-dev libfftw3-dev
NEEDS_test := $(NEEDS_everything) $(NEEDS_python)
NEEDS_sanitize := $(NEEDS_test) clang libclang-rt-dev
NEEDS_test-cuda := $(NEEDS_sanitize)
NEEDS_fuzz := $(NEEDS_sanitize)
NEEDS_style := python3-venv clang-format
NEEDS_check := $(NEEDS_test) $(NEEDS_style)
NEEDS_lint := $(NEEDS_check) clang clang-tidy
NEEDS_test-alone := $(NEEDS_python) clang
NEEDS_test-kernels := $(NEEDS_everything) g++-aarch64-linux-gnu qemu-user
NEEDS_test-platforms := $(NEEDS_test) $(NEEDS_test-kernels) g++-11 clang-16 libc++-16-dev libc++abi-16-dev
NEEDS_wheel := cmake ninja-build python3-dev python3-venv
NEEDS_test-packaging := $(NEEDS_python) git debootstrap
NEEDS_docs := doxygen python3-venv
FOR ?= test lint sanitize

PYTHON ?= python3
VENV := build/venv/bin
JOBS ?= $(shell getconf _NPROCESSORS_ONLN)
CMAKE_FLAGS ?=

# The test files are shared among several processes, so NumPy needs no threads of its own.
PYTEST := OPENBLAS_NUM_THREADS=1 $(VENV)/pytest -n $(JOBS) --maxprocesses 8 --dist loadfile
# Where pip does not drive the build, these options tell CMake where Python and nanobind are.
FIND_PYTHON := -DPython_EXECUTABLE="$(CURDIR)/$(VENV)/python" \
  -Dnanobind_DIR="$$($(VENV)/python -m nanobind --cmake_dir)"

# With the same compiler, flags and relative paths, `make python` reuses the objects of build/release.
export CXX
export CCACHE_BASEDIR := $(CURDIR)
export CCACHE_NOHASHDIR := 1
export CMAKE_CXX_COMPILER_LAUNCHER = $(shell command -v ccache)
export CMAKE_BUILD_PARALLEL_LEVEL := $(JOBS)

.DEFAULT_GOAL := all
.PHONY: packages all demo everything python wheel docs pictures check test test-alone test-torch test-peers test-kernels \
  test-cuda kernel-report test-platforms test-wheel test-packaging \
  sanitize style lint fuzz bench error-model table1 clean
.NOTPARALLEL:

packages: $(addprefix install-for-,$(FOR))

install-for-%:
	$(if $(NEEDS_$*),,$(error FOR is $*; name any of $(sort $(patsubst NEEDS_%,%,$(filter NEEDS_%,$(.VARIABLES))))))
	@scripts/packages install $(sort $(NEEDS_$*))

check-for-%:
	@scripts/packages check $* $(sort $(NEEDS_$*))

all: check-for-all
	cmake --preset release $(CMAKE_FLAGS)
	cmake --build build/release --target fdht_cli

demo: install-for-all all
	build/release/fdht demo --force -o demo

everything: check-for-everything
	cmake --preset release -DFDHT_BUILD_TESTS=ON -DFDHT_BUILD_BENCHMARKS=ON $(CMAKE_FLAGS)
	cmake --build build/release

build/venv/ready: requirements-dev.txt packaging/requirements.txt
build/docs-venv/ready: requirements-docs.txt
build/venv/ready build/docs-venv/ready:
	$(PYTHON) -m venv $(@D)
	$(@D)/bin/pip install --quiet --no-compile -r $<
	touch $@

python: check-for-python build/venv/ready
	rm -rf build/dist
	$(VENV)/python -m build --wheel --no-isolation --outdir build/dist -Cbuild-dir=build/wheel \
	  $(CMAKE_FLAGS:-D%=-Ccmake.define.%)
	$(VENV)/pip install --quiet --force-reinstall --no-deps build/dist/*.whl

wheel: check-for-wheel
	packaging/build-wheel $(PYTHON)

docs: check-for-docs build/docs-venv/ready
	build/docs-venv/bin/python docs/site/build.py
	@echo "Open build/site/index.html"

pictures: python
	$(VENV)/python docs/site/pictures.py

check: check-for-check style everything python
	ctest --test-dir build/release -j $(JOBS) --output-on-failure --progress -E '^(Large|Installed)'
	FDHT_COMMAND=build/release/fdht $(PYTEST) -q -m 'not slow' --ignore tests/compat/test_aspire.py

test: install-for-test everything python
	ctest --test-dir build/release -j $(JOBS) --output-on-failure
	FDHT_COMMAND=build/release/fdht $(PYTEST)

# A unity build hides missing includes. With -k 0, ninja goes on and reports them all.
test-alone: check-for-test-alone build/venv/ready
	cmake --preset alone $(FIND_PYTHON)
	cmake --build build/alone --target fdht_cli fdht_headers -- -k 0

# PyTorch takes gigabytes, so it stays out of build/venv.
test-torch: python
	$(PYTHON) -m venv build/torch-venv
	build/torch-venv/bin/pip install --quiet --no-compile torch scipy mrcfile pytest hypothesis nanobind mypy~=2.5.0
	build/torch-venv/bin/pip install --quiet --force-reinstall --no-deps build/dist/*.whl
	build/torch-venv/bin/pytest tests/pytorch
	PYTHON=build/torch-venv/bin/python LEAVE_OUT='^(Large|Sweep)' scripts/check-gpu
	build/torch-venv/bin/mypy

ifneq ($(shell nvidia-smi -L 2>/dev/null | grep '^GPU'),)
test-cuda:
	PYTHON=$(PYTHON) scripts/check-gpu
else
test-cuda: check-for-test-cuda build/venv/ready
	PYTHON=$(VENV)/python CMAKE_FLAGS="$(CMAKE_FLAGS)" scripts/check-gpu
	for preset in asan tsan; do \
	  cmake --preset $$preset && cmake --build build/$$preset --target fdht_cuda_tests && \
	  ctest --test-dir build/$$preset -j $(JOBS) --output-on-failure -L cuda -E '^(Large|Sweep)' || exit 1; \
	done
endif

kernel-report: check-for-all
	scripts/get-nvcc
	cmake --preset release -DFDHT_CUDA=ON -DFDHT_NVCC=$(CURDIR)/build/cuda12/bin/nvcc $(CMAKE_FLAGS)
	cmake --build build/release --target fdht_cuda
	PATH="$$PATH:$(CURDIR)/build/cuda12/bin" $(PYTHON) scripts/kernel_report.py build/release/src/cuda/kernels.fatbin sm_90

test-peers: python
	$(VENV)/python tests/compat/fle_2d_suite.py $(FDHT_TEST_DATA)

# Under qemu the oracles' long double is done in software, so only the tests with small ones are run.
ARM_TESTS := Shapes/*/Size2:Shapes/*/Size7:Extended.*:Eigenpairs.*:Shift.*:FlipPhases.*:Downsample.*:OutsideTheDisk.*:BallRotate.IsAPermutation*:BallConvolve.*:Covariance.*
test-kernels: check-for-test-kernels
	cmake --preset emulated
	cmake --build build/emulated --target fdht_tests fdht_threading_tests
	ctest --test-dir build/emulated -j $(JOBS) --output-on-failure -E '^(Large|Installed|Kernels|Example)'
	cmake --preset aarch64
	cmake --build build/aarch64 --target fdht_tests
	qemu-aarch64 build/aarch64/fdht_tests --gtest_brief=1 --gtest_filter='$(ARM_TESTS)'

test-platforms: check-for-test-platforms build/venv/ready
	tests/platforms.sh $(PLATFORMS)

test-wheel: wheel build/venv/ready
	$(VENV)/pip install --quiet --force-reinstall --no-deps --no-index --only-binary :all: --find-links dist fdht
	tests/packaging/check.sh wheel
	$(PYTEST)

test-packaging: check-for-test-packaging wheel build/venv/ready
	tests/packaging/check.sh $(WAYS)

sanitize: check-for-sanitize build/venv/ready
	cmake --preset asan
	cmake --build build/asan
	ctest --test-dir build/asan -j $(JOBS) --output-on-failure -LE cuda -E '^(Large|Threads)'
	FDHT_COMMAND=build/asan/fdht $(PYTEST) -q tests/cli -m 'not slow'
	cmake --preset tsan
	cmake --build build/tsan --target fdht_threading_tests fdht_particles_tests
	TSAN_OPTIONS='halt_on_error=1 die_after_fork=0' build/tsan/fdht_threading_tests
	TSAN_OPTIONS='halt_on_error=1' build/tsan/fdht_particles_tests

style: check-for-style build/venv/ready
	scripts/style

lint: check-for-lint style
	cmake --preset release -B build/lint -DCMAKE_CXX_COMPILER=clang++ -DFDHT_WIDE_KERNELS=OFF \
	  -DFDHT_BUILD_TESTS=ON -DFDHT_BUILD_BENCHMARKS=ON -DFDHT_BUILD_PYTHON=ON \
	  -DFDHT_BUILD_CUDA_TESTS=ON -DFDHT_CUDA=EMULATED $(FIND_PYTHON)
	scripts/lint-web
	scripts/tidy

FORMATS ?= mrc npy png star cs model
SECONDS_EACH ?= 600
fuzz: check-for-fuzz
	cmake --preset fuzz
	cmake --build build/fuzz --target fdht_fuzz
	for format in $(FORMATS); do \
	  mkdir -p build/fuzz/$$format && FDHT_FUZZ_FORMAT=$$format build/fuzz/fdht_fuzz \
	    -max_total_time=$(SECONDS_EACH) -max_len=4096 -timeout=10 -artifact_prefix=build/fuzz/ \
	    build/fuzz/$$format tests/fuzz/seeds tests/stored || exit 1; \
	done

# Any commit of this repository can be the rival.
RIVAL ?= 91b3d37
build/rival/$(RIVAL)/libfdht.a:
	mkdir -p $(@D)/source && git archive $(RIVAL) | tar -x -C $(@D)/source
	cmake -S $(@D)/source -B $(@D) -G Ninja -DCMAKE_BUILD_TYPE=Release -DFDHT_BUILD_CLI=OFF -DFDHT_CUDA=OFF \
	  -DCMAKE_CXX_FLAGS=-Dfdht=fdht_rival
	cmake --build $(@D) --target fdht

TABLES ?= transform sizes savings domains fields operators pixels cores ball
bench: everything build/rival/$(RIVAL)/libfdht.a
	cmake --preset release -DFDHT_RIVAL=$(CURDIR)/build/rival/$(RIVAL)
	cmake --build build/release --target fdht_bench
	build/release/fdht_bench $(TABLES)

error-model: everything
	build/release/fdht_bench errors ball-errors

table1: python
	$(VENV)/python examples/paper.py --only table1 $(DATA)

clean:
	rm -rf build dist demo
