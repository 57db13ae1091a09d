cmake_minimum_required(VERSION 3.21)
project(fdht VERSION 0.3.0 LANGUAGES CXX
  DESCRIPTION "Fast expansion of images in the harmonics of the disk")

set(FDHT_BUILD_CLI ${PROJECT_IS_TOP_LEVEL} CACHE STRING "Build the fdht command: ON, OFF or AUTO")
set(FDHT_BUILD_PARTICLES AUTO CACHE STRING
  "Build fdht::particles even if no front end needs it: ON, OFF or AUTO")
option(FDHT_BUILD_TESTS "Build the tests and examples" OFF)
option(FDHT_BUILD_CUDA_TESTS "Build the GPU's tests and benchmark, which need no other library" OFF)
option(FDHT_BUILD_BENCHMARKS "Build the benchmarks" OFF)
option(FDHT_BUILD_PYTHON "Build and install the contents of a wheel, as pip does" OFF)
option(FDHT_CHECK_HEADERS "Add a target that compiles each header alone; it needs both front ends" OFF)
option(FDHT_WARNINGS_AS_ERRORS "Fail on compiler warnings" OFF)

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
# Parsing the standard library takes longer than compiling most of our files.
if(PROJECT_IS_TOP_LEVEL AND NOT DEFINED CMAKE_UNITY_BUILD)
  set(CMAKE_UNITY_BUILD ON)
endif()
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})

include(cmake/OldestSystems.cmake)
if(APPLE AND CMAKE_OSX_DEPLOYMENT_TARGET AND CMAKE_OSX_DEPLOYMENT_TARGET VERSION_LESS oldest_macos)
  message(FATAL_ERROR "The deployment target is macOS ${CMAKE_OSX_DEPLOYMENT_TARGET}, but fdht needs "
    "${oldest_macos} or later. Set MACOSX_DEPLOYMENT_TARGET=${oldest_macos}, and build afresh.")
endif()

include(GNUInstallDirs)
find_package(Threads REQUIRED)

# What every target of this project shares.
function(fdht_configure target)
  target_compile_features(${target} PUBLIC cxx_std_20)
  target_include_directories(${target} PRIVATE
    ${PROJECT_SOURCE_DIR}/include ${PROJECT_SOURCE_DIR}/src)
  target_compile_options(${target} PRIVATE
    -Wall -Wextra
    # A unity build makes GCC take every source file for a header.
    $<$<CXX_COMPILER_ID:GNU>:-Wno-subobject-linkage>
    $<$<BOOL:${FDHT_WARNINGS_AS_ERRORS}>:-Werror>)
  # A parent project's flags come before these. Checks for NaN need IEEE arithmetic.
  target_compile_options(${target} PRIVATE -fno-fast-math
    $<$<CXX_COMPILER_ID:GNU>:-fno-cx-limited-range>
    # Clang warns of the override, under a name that differs between its versions.
    "$<$<CXX_COMPILER_ID:Clang,AppleClang>:-Wno-unknown-warning-option;-Wno-overriding-t-option;-Wno-overriding-option>")
  target_link_options(${target} PRIVATE -fno-fast-math)
  if(NOT PROJECT_IS_TOP_LEVEL AND NOT CMAKE_CXX_FLAGS MATCHES "-O[1-3sf]")
    # Unless it is inlined, the linker may give us the parent's std::isfinite.
    target_compile_options(${target} PRIVATE $<$<NOT:$<CONFIG:Release,RelWithDebInfo,MinSizeRel>>:-O2>)
  endif()
  set_target_properties(${target} PROPERTIES POSITION_INDEPENDENT_CODE ON CXX_EXTENSIONS OFF)
endfunction()

# CMake would pad a separate path for the build folder with empty entries, which make the loader
# take libraries from the working folder.
function(fdht_load_libraries_from target folders)
  if(APPLE)
    string(REPLACE "$ORIGIN" "@loader_path" folders "${folders}")
  endif()
  set_target_properties(${target} PROPERTIES
    INSTALL_RPATH "${folders}" BUILD_WITH_INSTALL_RPATH ON INSTALL_RPATH_USE_LINK_PATH ON)
endfunction()

add_library(fdht
  src/support/buffer.cpp
  src/support/extended.cpp
  src/support/finite.cpp
  src/support/limits.cpp
  src/support/memory.cpp
  src/support/parallel.cpp
  src/math/bessel_table.cpp
  src/math/bessel_zeros.cpp
  src/math/cylinder_functions.cpp
  src/math/eigenpairs.cpp
  src/math/linear_algebra.cpp
  src/math/polynomial.cpp
  src/math/radial_eigenproblem.cpp
  src/math/radial_filters.cpp
  src/math/rigid.cpp
  src/math/windows.cpp
  src/simd/dft_plan.cpp
  src/simd/dispatch.cpp
  src/simd/fft_plan.cpp
  src/simd/version.cpp
  src/pixels/background.cpp
  src/pixels/ctf.cpp
  src/pixels/fourier_edit.cpp
  src/pixels/images.cpp
  src/pixels/noise.cpp
  src/pixels/outliers.cpp
  src/pixels/repeats.cpp
  src/pixels/tally.cpp
  src/harmonics/hankel/annulus_tables.cpp
  src/harmonics/hankel/parameters.cpp
  src/harmonics/least_squares.cpp
  src/harmonics/rings/staging.cpp
  src/harmonics/rings/tables.cpp
  src/harmonics/weighted_fit.cpp
  src/disk/basis.cpp
  src/disk/direct_sums.cpp
  src/disk/modes.cpp
  src/disk/radial_functions.cpp
  src/disk/settings.cpp
  src/disk/annulus/annulus_engine.cpp
  src/disk/annulus/mixing.cpp
  src/disk/annulus/panel_grid.cpp
  src/disk/annulus/split.cpp
  src/disk/fields/evaluator.cpp
  src/disk/fields/fine_grid.cpp
  src/disk/fields/gradient.cpp
  src/disk/fields/panel_values.cpp
  src/disk/hankel/hankel_engine.cpp
  src/disk/hankel/matrix_tables.cpp
  src/disk/hankel/parameters.cpp
  src/disk/panels/panel_engine.cpp
  src/disk/panels/panel_series.cpp
  src/disk/polar/bundle_tables.cpp
  src/disk/polar/grid_use.cpp
  src/disk/polar/parameters.cpp
  src/disk/polar/polar_engine.cpp
  src/disk/polar/radial_rule.cpp
  src/disk/polar/radial_tables.cpp
  src/disk/polar/ring_layout.cpp
  src/disk/polar/ring_tables.cpp
  src/disk/polar/strip_tables.cpp
  src/ball/basis.cpp
  src/ball/degree_tables.cpp
  src/ball/direct_sums.cpp
  src/ball/engine.cpp
  src/ball/modes.cpp
  src/ball/parameters.cpp
  src/ball/projection.cpp
  src/ball/resampling.cpp
  src/ball/rotation.cpp
  src/ball/settings.cpp
  src/ball/shell_tables.cpp
  src/ball/slice_tables.cpp
  src/estimate/align.cpp
  src/estimate/archive.cpp
  src/estimate/blocks.cpp
  src/estimate/covariance/contrast.cpp
  src/estimate/covariance/covariance.cpp
  src/estimate/deconvolution.cpp
  src/estimate/covariance/fit.cpp
  src/estimate/covariance/model.cpp
  src/estimate/covariance/moments.cpp
  src/estimate/covariance/wiener.cpp
  src/estimate/class2d/body.cpp
  src/estimate/class2d/class_stats.cpp
  src/estimate/class2d/drift.cpp
  src/estimate/class2d/frame.cpp
  src/estimate/class2d/halves.cpp
  src/estimate/class2d/learner.cpp
  src/estimate/class2d/level.cpp
  src/estimate/class2d/locator.cpp
  src/estimate/class2d/matcher.cpp
  src/estimate/class2d/noise.cpp
  src/estimate/class2d/outline.cpp
  src/estimate/class2d/scout.cpp
  src/estimate/class2d/sums.cpp
  src/estimate/map_align/align.cpp
  src/estimate/map_align/matching.cpp
  src/estimate/map_align/molecule.cpp
  src/estimate/map_align/refinement.cpp
  src/estimate/map_align/rotations.cpp
  src/estimate/map_align/search.cpp
  src/estimate/map_align/spline.cpp
  src/estimate/map_align/verdict.cpp
  src/estimate/map_align/voxels.cpp
  src/estimate/projection/even_views.cpp
  src/estimate/projection/gridded_map.cpp
  src/estimate/projection/project.cpp
  src/estimate/projection/scaled_cube.cpp
  src/estimate/reconstruction/aligner.cpp
  src/estimate/reconstruction/averages.cpp
  src/estimate/reconstruction/axes.cpp
  src/estimate/reconstruction/axis_search.cpp
  src/estimate/reconstruction/correlation.cpp
  src/estimate/reconstruction/equivalent_axes.cpp
  src/estimate/reconstruction/first_map.cpp
  src/estimate/reconstruction/half_maps.cpp
  src/estimate/reconstruction/insertion_queue.cpp
  src/estimate/reconstruction/likeness.cpp
  src/estimate/reconstruction/map_sums.cpp
  src/estimate/reconstruction/masks.cpp
  src/estimate/reconstruction/orbits.cpp
  src/estimate/reconstruction/polish.cpp
  src/estimate/reconstruction/real_space.cpp
  src/estimate/reconstruction/reference.cpp
  src/estimate/reconstruction/sampling.cpp
  src/estimate/reconstruction/spectra.cpp
  src/estimate/reconstruction/start.cpp
  src/estimate/reconstruction/symmetry.cpp
  src/estimate/reconstruction/trials.cpp
  src/estimate/reconstruction/views.cpp
  src/estimate/reconstruction/volume.cpp
)
add_library(fdht::fdht ALIAS fdht)
fdht_configure(fdht)
target_include_directories(fdht INTERFACE
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_compile_definitions(fdht PRIVATE FDHT_VERSION="${PROJECT_VERSION}")
target_link_libraries(fdht PRIVATE Threads::Threads)
set_target_properties(fdht PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION})
include(cmake/Kernels.cmake)
add_subdirectory(src/cuda)

# The GPU's tests take a Python module that reads no files, since their machine may lack zlib.
if(FDHT_BUILD_PARTICLES OR FDHT_BUILD_CLI OR (FDHT_BUILD_PYTHON AND NOT FDHT_BUILD_CUDA_TESTS))
  include(cmake/FileLibraries.cmake)
  if(NOT FDHT_MISSING)
    add_subdirectory(src/io)
    add_subdirectory(src/particles)
    if(FDHT_BUILD_CLI)
      add_subdirectory(cli)
    endif()
  elseif(FDHT_BUILD_PYTHON OR (FDHT_BUILD_CLI AND NOT FDHT_BUILD_CLI STREQUAL "AUTO") OR
         (FDHT_BUILD_PARTICLES AND NOT FDHT_BUILD_PARTICLES STREQUAL "AUTO"))
    message(FATAL_ERROR "Reading files needs ${FDHT_MISSING}. Install that, or build the "
      "library alone with -DFDHT_BUILD_CLI=OFF -DFDHT_BUILD_PARTICLES=OFF.")
  else()
    message(STATUS "Without ${FDHT_MISSING}, fdht::particles and the command are not built")
  endif()
endif()

if(CMAKE_CXX_FLAGS MATCHES "sanitize=address")
  # This more than halves the time of the command's tests. The linker takes the first copy of an
  # inline function, so one unoptimised target would slow the others.
  foreach(target fdht fdht_cuda fdht_io fdht_particles fdht_cli)
    if(TARGET ${target})
      target_compile_options(${target} PRIVATE -O2)
    endif()
  endforeach()
elseif(CMAKE_CXX_FLAGS MATCHES "sanitize")
  # Otherwise the tests spend most of their time building tables.
  target_compile_options(fdht PRIVATE -O1)
  target_compile_options(fdht_cuda PRIVATE -O1)
endif()

if(FDHT_BUILD_PYTHON)
  add_subdirectory(python)
else()
  include(cmake/Install.cmake)
endif()

if(FDHT_CHECK_HEADERS)
  include(cmake/CheckHeaders.cmake)
endif()
if(FDHT_BUILD_TESTS)
  enable_testing()
  add_subdirectory(tests)
  add_subdirectory(examples)
endif()
if(FDHT_BUILD_CUDA_TESTS)
  enable_testing()
  add_subdirectory(tests/cuda)
  add_subdirectory(bench/cuda)
endif()
if(FDHT_BUILD_BENCHMARKS AND TARGET fdht_particles)
  add_subdirectory(bench)
endif()
