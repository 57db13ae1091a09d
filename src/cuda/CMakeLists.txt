# The library fdht::cuda. It always builds. Without nvcc it has no kernels, and says so when used.
add_library(fdht_cuda
  basis.cpp
  built_for.cpp
  device.cpp
  driver.cpp
  graph_references.cpp
  kernel_image.cpp
  least_squares.cpp
  scratch.cpp
  self_check.cpp
  transform.cpp
  tables/polar_grid.cpp
  tables/radial.cpp
  tables/ring_layout.cpp
  tables/rings.cpp
  tables/spreading.cpp
  tables/tables.cpp
)
add_library(fdht::cuda ALIAS fdht_cuda)
fdht_configure(fdht_cuda)
target_link_libraries(fdht_cuda PUBLIC fdht PRIVATE ${CMAKE_DL_LIBS})
set_target_properties(fdht_cuda PROPERTIES
  EXPORT_NAME cuda VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION}
  ARCHIVE_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR} LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}
  UNITY_BUILD_BATCH_SIZE 0)
fdht_load_libraries_from(fdht_cuda "$ORIGIN")

include(${PROJECT_SOURCE_DIR}/cmake/CudaKernels.cmake)
set_source_files_properties(built_for.cpp kernel_image.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
set_property(SOURCE built_for.cpp PROPERTY COMPILE_DEFINITIONS FDHT_CUDA_BUILT_FOR="${cuda_built_for}")
set_property(SOURCE kernel_image.cpp PROPERTY COMPILE_DEFINITIONS FDHT_CUDA_MAJOR=${cuda_major})
if(cuda_image)
  set_property(SOURCE kernel_image.cpp APPEND PROPERTY COMPILE_DEFINITIONS
    FDHT_KERNEL_IMAGE="${cuda_image}" FDHT_KERNEL_CHECKSUM="${cuda_image}.hpp")
  set_property(SOURCE kernel_image.cpp PROPERTY OBJECT_DEPENDS ${cuda_image})
  set_target_properties(fdht_cuda PROPERTIES FDHT_KERNEL_IMAGE ${cuda_image})
endif()
