# Compiles the kernels once for each instruction set, and adds them to the library.

option(FDHT_EMULATE_WIDE_VECTORS
  "For tests: compile the avx2 and avx512 kernels with baseline instructions" OFF)

function(fdht_add_kernels name vector_bytes)
  set(target fdht_kernels_${name})
  add_library(${target} OBJECT src/transform/kernels/kernels.cpp)
  fdht_configure(${target})
  target_compile_definitions(${target} PRIVATE
    FDHT_TARGET=${name} FDHT_TARGET_NAME="${name}" FDHT_VECTOR_BYTES=${vector_bytes})
  # Optimised in every build type: a library function left out of line would be compiled for this
  # instruction set, and the linker could then use that copy everywhere.
  target_compile_options(${target} PRIVATE -O2 -ffp-contract=fast -fno-strict-aliasing -Wno-psabi)
  if(NOT FDHT_EMULATE_WIDE_VECTORS)
    target_compile_options(${target} PRIVATE ${ARGN})
  endif()
  target_sources(fdht PRIVATE $<TARGET_OBJECTS:${target}>)
endfunction()

fdht_add_kernels(baseline 16)

include(CheckCXXSymbolExists)
check_cxx_symbol_exists(__x86_64__ "" FDHT_IS_X86)
if(FDHT_IS_X86 OR FDHT_EMULATE_WIDE_VECTORS)
  fdht_add_kernels(avx2 32 -mavx2 -mfma)
  fdht_add_kernels(avx512 64 -mavx2 -mfma -mavx512f -mavx512vl -mavx512dq)
  set_property(SOURCE src/transform/kernels/dispatch.cpp PROPERTY COMPILE_DEFINITIONS
    $<IF:$<BOOL:${FDHT_EMULATE_WIDE_VECTORS}>,FDHT_EMULATE_WIDE_VECTORS,FDHT_X86_KERNELS>)
endif()
