# Shortcuts over CMake and pip. Each target first installs the packages that it lacks.
# docs/development.md describes them all.

BUILD_PACKAGES := g++ cmake ninja-build libeigen3-dev nlohmann-json3-dev libtiff-dev zlib1g-dev
PYTHON_PACKAGES := python3-dev python3-venv ccache
TEST_PACKAGES := libgtest-dev libboost-math-dev libfftw3-dev
CLANG_PACKAGES := clang libclang-rt-dev

PYTHON ?= python3
VENV := build/venv/bin
JOBS ?= $(shell getconf _NPROCESSORS_ONLN)
CMAKE_FLAGS ?=

# With the same compiler, flags and relative paths, the wheel reuses the objects of build/release.
export CXX
export CCACHE_BASEDIR := $(CURDIR)
export CCACHE_NOHASHDIR := 1
export CMAKE_CXX_COMPILER_LAUNCHER = $(shell command -v ccache)

.DEFAULT_GOAL := all
.PHONY: packages all demo test test-kernels test-packaging sanitize lint fuzz wheel bench error-model table1 clean everything
.NOTPARALLEL:

packages:
	@scripts/install-packages $(BUILD_PACKAGES) $(TEST_PACKAGES) $(PYTHON_PACKAGES) \
	  $(CLANG_PACKAGES) clang-format clang-tidy

all:
	@scripts/install-packages $(BUILD_PACKAGES)
	cmake --preset release $(CMAKE_FLAGS)
	cmake --build build/release -j $(JOBS) --target fdht_cli

demo: all
	build/release/fdht demo --force -o demo

everything:
	@scripts/install-packages $(BUILD_PACKAGES) $(TEST_PACKAGES) $(PYTHON_PACKAGES)
	cmake --preset release -DFDHT_BUILD_TESTS=ON -DFDHT_BUILD_BENCHMARKS=ON $(CMAKE_FLAGS)
	cmake --build build/release -j $(JOBS)

build/venv/ready: requirements-dev.txt
	@scripts/install-packages $(PYTHON_PACKAGES)
	$(PYTHON) -m venv build/venv
	$(VENV)/pip install --quiet --no-compile -r requirements-dev.txt
	touch $@

wheel: build/venv/ready
	@scripts/install-packages $(BUILD_PACKAGES)
	rm -rf build/dist dist
	$(VENV)/python -m build --wheel --no-isolation --outdir build/dist -Cbuild-dir=build/wheel \
	  -Cbuild.tool-args=-j$(JOBS) $(CMAKE_FLAGS:-D%=-Ccmake.define.%)
	PATH="$(CURDIR)/$(VENV):$$PATH" auditwheel repair --wheel-dir dist build/dist/*.whl
	$(VENV)/pip install --quiet --force-reinstall --no-deps dist/*.whl

test: everything wheel
	ctest --test-dir build/release -j $(JOBS) --output-on-failure
	FDHT_COMMAND=build/release/fdht $(VENV)/pytest

# Under qemu, long double is done in software, so only the tests with small oracles are run.
ARM_TESTS := Shapes/*/Size2:Shapes/*/Size7:Shift.*:FlipPhases.*:Downsample.*:OutsideTheDisk.*:BallRotate.IsAPermutation*:BallConvolve.*:Covariance.*
test-kernels:
	@scripts/install-packages $(BUILD_PACKAGES) $(TEST_PACKAGES) g++-aarch64-linux-gnu qemu-user
	cmake --preset emulated
	cmake --build build/emulated -j $(JOBS) --target fdht_tests fdht_threading_tests
	ctest --test-dir build/emulated -j $(JOBS) --output-on-failure -E '^(Large|Installed|Kernels|Example)'
	cmake --preset aarch64
	cmake --build build/aarch64 -j $(JOBS) --target fdht_tests
	qemu-aarch64 build/aarch64/fdht_tests --gtest_brief=1 --gtest_filter='$(ARM_TESTS)'

test-packaging: wheel
	tests/packaging/check.sh $(WAYS)

sanitize: build/venv/ready
	@scripts/install-packages $(BUILD_PACKAGES) $(TEST_PACKAGES) $(CLANG_PACKAGES)
	cmake --preset asan
	cmake --build build/asan -j $(JOBS)
	ctest --test-dir build/asan -j $(JOBS) --output-on-failure -E '^(Large|Threads)'
	FDHT_COMMAND=build/asan/fdht $(VENV)/pytest -q tests/cli -m 'not slow'
	cmake --preset tsan
	cmake --build build/tsan -j $(JOBS) --target fdht_threading_tests fdht_particles_tests
	TSAN_OPTIONS='halt_on_error=1 die_after_fork=0' build/tsan/fdht_threading_tests
	TSAN_OPTIONS='halt_on_error=1' build/tsan/fdht_particles_tests

lint: build/venv/ready
	@scripts/install-packages $(BUILD_PACKAGES) $(TEST_PACKAGES) clang clang-format clang-tidy
	cmake --preset release -B build/lint -DCMAKE_CXX_COMPILER=clang++ -DFDHT_WIDE_KERNELS=OFF \
	  -DFDHT_BUILD_TESTS=ON -DFDHT_BUILD_BENCHMARKS=ON -DFDHT_BUILD_PYTHON=ON \
	  -DPython_EXECUTABLE="$(CURDIR)/$(VENV)/python" -Dnanobind_DIR="$$($(VENV)/python -m nanobind --cmake_dir)"
	scripts/lint

FORMATS ?= mrc npy png star cs model
SECONDS_EACH ?= 600
fuzz:
	@scripts/install-packages $(BUILD_PACKAGES) $(TEST_PACKAGES) $(CLANG_PACKAGES)
	cmake --preset fuzz
	cmake --build build/fuzz -j $(JOBS) --target fdht_fuzz
	for format in $(FORMATS); do \
	  mkdir -p build/fuzz/$$format && FDHT_FUZZ_FORMAT=$$format build/fuzz/fdht_fuzz \
	    -max_total_time=$(SECONDS_EACH) -max_len=4096 -timeout=10 -artifact_prefix=build/fuzz/ \
	    build/fuzz/$$format tests/fuzz/seeds tests/stored || exit 1; \
	done

# Any commit of this repository can be the rival.
RIVAL ?= c0ff901
build/rival/$(RIVAL)/libfdht.a:
	mkdir -p $(@D)/source && git archive $(RIVAL) | tar -x -C $(@D)/source
	cmake -S $(@D)/source -B $(@D) -G Ninja -DCMAKE_BUILD_TYPE=Release -DFDHT_BUILD_CLI=OFF \
	  -DCMAKE_CXX_FLAGS=-Dfdht=fdht_rival
	cmake --build $(@D) -j $(JOBS) --target fdht

TABLES ?= transform sizes savings operators pixels cores ball
bench: everything build/rival/$(RIVAL)/libfdht.a
	cmake --preset release -DFDHT_RIVAL=$(CURDIR)/build/rival/$(RIVAL)
	cmake --build build/release -j $(JOBS) --target fdht_bench
	build/release/fdht_bench $(TABLES)

error-model: everything
	build/release/fdht_bench errors ball-errors

table1: wheel
	$(VENV)/python bench/disk/table1.py $(DATA)

clean:
	rm -rf build dist demo
