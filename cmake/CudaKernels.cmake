# Compiles the GPU's kernels into one file that the driver can load. nvcc compiles no host code, so
# the rest of the library can use any compiler, and nothing of the toolkit is linked.
# This sets cuda_image to that file, and describes it in cuda_major and cuda_built_for.

set(FDHT_CUDA AUTO CACHE STRING
  "The GPU's kernels: ON, OFF, AUTO if nvcc works, or EMULATED for the tests' driver alone")
set(FDHT_CUDA_ARCHITECTURES "70;75;80;90;100;120" CACHE STRING
  "Compute capabilities to build for. Those that nvcc lacks are left out")

if(DEFINED ENV{CUDACXX})
  set(FDHT_NVCC $ENV{CUDACXX} CACHE FILEPATH "NVIDIA's compiler")
endif()
find_program(FDHT_NVCC nvcc PATHS ENV CUDA_HOME ENV CUDA_PATH /usr/local/cuda PATH_SUFFIXES bin
  NO_CMAKE_FIND_ROOT_PATH DOC "NVIDIA's compiler")
if(FDHT_NVCC)
  file(REAL_PATH ${FDHT_NVCC} toolkit)
  cmake_path(SET toolkit NORMALIZE ${toolkit}/../..)
  set_target_properties(fdht_cuda PROPERTIES FDHT_TOOLKIT ${toolkit})
endif()

set(cuda_image "")
set(cuda_major 12)
set(cuda_built_for "")

if(FDHT_CUDA STREQUAL "EMULATED")
  set(cuda_image ${CMAKE_CURRENT_BINARY_DIR}/emulated.fatbin)
  file(CONFIGURE OUTPUT ${cuda_image} CONTENT "The emulated driver has its own kernels.")
  file(CONFIGURE OUTPUT ${cuda_image}.hpp CONTENT "")
  set(cuda_built_for "no compiler, for the emulated driver")
  return()
elseif(NOT FDHT_CUDA)
  return()
endif()

macro(fdht_do_without_kernels reason)
  if(NOT FDHT_CUDA STREQUAL "AUTO")
    message(FATAL_ERROR "FDHT_CUDA is ON, but ${reason}. Name an nvcc of CUDA 12 or later with "
      "-DFDHT_NVCC=PATH, or build without the GPU's kernels with -DFDHT_CUDA=OFF.")
  endif()
  message(STATUS "The GPU's kernels are not built, since ${reason}")
  return()
endmacro()

if(NOT CMAKE_SYSTEM_NAME STREQUAL "Linux")
  fdht_do_without_kernels("they need Linux")
endif()
if(NOT FDHT_NVCC)
  fdht_do_without_kernels("nvcc was not found")
endif()
execute_process(COMMAND ${FDHT_NVCC} --version OUTPUT_VARIABLE banner)
if(NOT banner MATCHES "release (([0-9]+)\\.[0-9]+)" OR CMAKE_MATCH_2 LESS 12)
  fdht_do_without_kernels("${FDHT_NVCC} is not of CUDA 12 or later")
endif()
set(release ${CMAKE_MATCH_1})
set(major ${CMAKE_MATCH_2})

execute_process(COMMAND ${FDHT_NVCC} --list-gpu-code OUTPUT_VARIABLE known)
set(targets "")
set(names "")
foreach(architecture IN LISTS FDHT_CUDA_ARCHITECTURES)
  if(known MATCHES "sm_${architecture}\n")
    list(APPEND targets -gencode=arch=compute_${architecture},code=sm_${architecture})
    list(APPEND names sm_${architecture})
    # The driver compiles PTX for a later GPU. That of sm_90 also serves sm_110, which is not listed.
    if(architecture LESS_EQUAL 90 OR NOT portable)
      set(portable compute_${architecture})
    endif()
  endif()
endforeach()
if(NOT targets)
  fdht_do_without_kernels("${FDHT_NVCC} knows none of FDHT_CUDA_ARCHITECTURES")
endif()

# The kernels spell out every fused multiply-add, so that all lanes round alike.
set(nvcc ${FDHT_NVCC} -std=c++17 --fmad=false --expt-relaxed-constexpr -Wno-deprecated-gpu-targets
  -I${PROJECT_SOURCE_DIR}/src)
if(FDHT_WARNINGS_AS_ERRORS)
  list(APPEND nvcc -Werror=all-warnings -Xptxas=--warn-on-spills)
endif()
# nvcc refuses host compilers that are newer than it knows.
execute_process(COMMAND ${nvcc} -E ${PROJECT_SOURCE_DIR}/src/cuda/kernels/kernels.cu
  RESULT_VARIABLE failed OUTPUT_QUIET ERROR_VARIABLE complaint)
if(failed)
  message(STATUS "${complaint}")
  fdht_do_without_kernels("${FDHT_NVCC} fails here (NVCC_CCBIN can name another g++ for it)")
endif()

set(cuda_image ${CMAKE_CURRENT_BINARY_DIR}/kernels.fatbin)
set(cuda_major ${major})
list(JOIN names ", " names)
set(cuda_built_for "CUDA ${release} for ${names} and PTX of ${portable}")
message(STATUS "The GPU's kernels are built with ${cuda_built_for}")
file(GLOB sources ${PROJECT_SOURCE_DIR}/src/cuda/kernels/*)
add_custom_command(OUTPUT ${cuda_image} ${cuda_image}.hpp
  COMMAND ${nvcc} ${targets} -gencode=arch=${portable},code=${portable} --threads 0
    -fatbin -o ${cuda_image} ${PROJECT_SOURCE_DIR}/src/cuda/kernels/kernels.cu
  # A compiler's cache does not see an embedded file, but it does see this header change.
  COMMAND sh -c "echo // `cksum <\"$0\"` >\"$0.hpp\"" ${cuda_image}
  DEPENDS ${sources} VERBATIM COMMENT "Compiling the GPU's kernels")
