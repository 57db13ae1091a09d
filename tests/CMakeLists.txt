set(FDHT_GTEST_SOURCE "" CACHE PATH "GoogleTest's source, where the system's build does not fit")
if(FDHT_GTEST_SOURCE)
  set(INSTALL_GTEST OFF CACHE BOOL "")
  set(BUILD_GMOCK OFF CACHE BOOL "")
  add_subdirectory(${FDHT_GTEST_SOURCE} googletest EXCLUDE_FROM_ALL)
  if(NOT TARGET GTest::gtest_main)
    add_library(GTest::gtest_main ALIAS gtest_main)
  endif()
else()
  find_package(GTest REQUIRED)
endif()
find_path(FDHT_BOOST_DIR boost/math/special_functions/bessel.hpp REQUIRED)
include(GoogleTest)
# Boost 1.74 uses what libc++ 16 removed.
add_compile_definitions(_LIBCPP_ENABLE_CXX17_REMOVED_UNARY_BINARY_FUNCTION)

# Expected values, from Boost.Math. It shares no code with the library, and is not under test.
add_library(fdht_oracle STATIC oracle.cpp domain_oracle.cpp ball_oracle.cpp bessel_boost.cpp)
fdht_configure(fdht_oracle)
target_include_directories(fdht_oracle PUBLIC .)
target_include_directories(fdht_oracle SYSTEM PRIVATE ${FDHT_BOOST_DIR})
target_compile_options(fdht_oracle PRIVATE -O2 -g0 -fno-sanitize=all)

function(fdht_add_tests target)
  list(TRANSFORM ARGN REPLACE "(.+)" "\\1_test.cpp")
  add_executable(${target} ${ARGN})
  fdht_configure(${target})
  target_link_libraries(${target} PRIVATE fdht fdht_oracle GTest::gtest_main)
  target_include_directories(${target} SYSTEM PRIVATE ${FDHT_BOOST_DIR})
  target_compile_options(${target} PRIVATE -O0)
  gtest_discover_tests(${target} DISCOVERY_MODE PRE_TEST NO_PRETTY_VALUES)
endfunction()

fdht_add_tests(fdht_tests
  support/extended math/bessel math/linear_algebra math/radial_eigenproblem pixels/background pixels/images pixels/noise pixels/tally
  disk/accuracy disk/arguments disk/domains disk/fields disk/functions disk/least_squares disk/operators
  ball/accuracy ball/arguments ball/operators
  estimate/align estimate/deconvolution estimate/class2d/classify estimate/class2d/drift
  estimate/covariance/covariance
  estimate/map_align/align_maps estimate/projection/project
  estimate/reconstruction/axes estimate/reconstruction/likeness estimate/reconstruction/symmetry estimate/reconstruction/volume)
fdht_add_tests(fdht_threading_tests disk/threading ball/threading)
if(TARGET fdht_particles)
  fdht_add_tests(fdht_particles_tests
    draw/canvas draw/directions draw/plot draw/surface
    job/fields job/spelling particles/passes/map_tools particles/set/particles particles/prepare/prepare
    particles/passes/classify particles/passes/cluster particles/passes/commands particles/passes/passes
    particles/passes/refine)
  target_link_libraries(fdht_particles_tests PRIVATE fdht_particles)
  target_compile_definitions(fdht_particles_tests PRIVATE FDHT_HAS_TIFF=$<BOOL:${TIFF_FOUND}>)
endif()

if(CMAKE_SYSTEM_NAME STREQUAL "Linux" AND NOT CMAKE_CXX_FLAGS MATCHES "sanitize")
  add_test(NAME InstalledPackage.IsFoundAndLinks
    COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/consumer/check.sh ${PROJECT_BINARY_DIR} ${CMAKE_CXX_COMPILER}
      $<TARGET_EXISTS:fdht_particles>)
  set_tests_properties(InstalledPackage.IsFoundAndLinks PROPERTIES ENVIRONMENT "CXXFLAGS=${CMAKE_CXX_FLAGS}")
  if(TARGET fdht_kernels_avx2)
    add_test(NAME Kernels.ShareNoCodeBetweenInstructionSets
      COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/simd/kernel_symbols.sh
        $<TARGET_OBJECTS:fdht_kernels_avx2> $<TARGET_OBJECTS:fdht_kernels_avx512>)
  endif()
endif()

if(TARGET fdht_particles)
  add_subdirectory(fuzz)
endif()
