# Compiles the kernels once for each instruction set, and adds them to the library.

set(FDHT_WIDE_KERNELS ON CACHE STRING
  "The avx2 and avx512 kernels: ON (on x86-64), OFF, or EMULATED with baseline instructions")

function(fdht_add_kernels name vector_bytes)
  set(target fdht_kernels_${name})
  add_library(${target} OBJECT src/simd/kernels/kernels.cpp src/pixels/kernels/kernels.cpp
    src/disk/hankel/kernels/kernels.cpp src/disk/polar/kernels/kernels.cpp
    src/disk/annulus/kernels/kernels.cpp src/disk/fields/kernels/kernels.cpp
    src/disk/panels/kernels/kernels.cpp src/ball/kernels/kernels.cpp
    src/estimate/covariance/kernels/kernels.cpp src/estimate/class2d/kernels/kernels.cpp
    src/estimate/reconstruction/kernels/kernels.cpp)
  fdht_configure(${target})
  # In one unit, the subjects share one copy of the FFT.
  set_target_properties(${target} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  target_compile_definitions(${target} PRIVATE
    FDHT_TARGET=${name} FDHT_TARGET_NAME="${name}" FDHT_VECTOR_BYTES=${vector_bytes})
  # Optimised in every build type: a library function left out of line would be compiled for this
  # instruction set, and the linker could then use that copy everywhere.
  target_compile_options(${target} PRIVATE -O2 -ffp-contract=fast -fno-strict-aliasing -Wno-psabi)
  if(CMAKE_CXX_FLAGS MATCHES "sanitize")
    # Unrolled, with a check at every access, they would take minutes to compile. ASan still
    # checks the addresses.
    target_compile_options(${target} PRIVATE -O1 -DFDHT_SANITIZED
      -fno-sanitize=alignment,null,object-size,pointer-overflow)
  endif()
  if(NOT FDHT_WIDE_KERNELS STREQUAL "EMULATED")
    target_compile_options(${target} PRIVATE ${ARGN})
  endif()
  target_sources(fdht PRIVATE $<TARGET_OBJECTS:${target}>)
endfunction()

fdht_add_kernels(baseline 16)

include(CheckCXXSymbolExists)
check_cxx_symbol_exists(__x86_64__ "" FDHT_IS_X86)
if(FDHT_WIDE_KERNELS STREQUAL "EMULATED")
  target_compile_definitions(fdht PRIVATE FDHT_EMULATED_KERNELS)
elseif(FDHT_WIDE_KERNELS AND FDHT_IS_X86)
  target_compile_definitions(fdht PRIVATE FDHT_X86_KERNELS)
else()
  return()
endif()
fdht_add_kernels(avx2 32 -mavx2 -mfma)
fdht_add_kernels(avx512 64 -mavx2 -mfma -mavx512f -mavx512vl -mavx512dq)
