# The GPU's tests. They need nothing but a compiler, and run on the emulated driver unless
# FDHT_TEST_ON_GPU is set. Those of the suite Large take minutes there.
option(FDHT_TEST_ON_GPU "Run the GPU's tests on a real GPU" OFF)
get_target_property(image fdht_cuda FDHT_KERNEL_IMAGE)
if(NOT image)
  message(FATAL_ERROR "The GPU's tests need nvcc, or -DFDHT_CUDA=EMULATED.")
endif()

set(emulator_folder ${PROJECT_BINARY_DIR}/emulator)
add_library(fdht_emulator SHARED emulator/blocks.cpp emulator/driver.cpp emulator/kernels.cpp)
fdht_configure(fdht_emulator)
target_include_directories(fdht_emulator PRIVATE .)
target_link_libraries(fdht_emulator PRIVATE Threads::Threads)
set_target_properties(fdht_emulator PROPERTIES
  OUTPUT_NAME cuda SOVERSION 1 LIBRARY_OUTPUT_DIRECTORY ${emulator_folder} UNITY_BUILD OFF)
# With the same fused multiply-adds as nvcc, and no others, it rounds as a GPU does.
target_compile_options(fdht_emulator PRIVATE
  -O2 -ffp-contract=off -fno-strict-aliasing -fno-semantic-interposition $<$<BOOL:${FDHT_IS_X86}>:-mfma>)
set_property(SOURCE emulator/blocks.cpp PROPERTY COMPILE_OPTIONS -fno-sanitize=all)
if(NOT CMAKE_CXX_FLAGS MATCHES "sanitize")
  set_property(SOURCE emulator/kernels.cpp PROPERTY COMPILE_OPTIONS -O3)
endif()

add_library(fdht_cuda_oracle STATIC ../oracle.cpp ../domain_oracle.cpp bessel_libm.cpp)
fdht_configure(fdht_cuda_oracle)
target_include_directories(fdht_cuda_oracle PUBLIC ..)
target_compile_options(fdht_cuda_oracle PRIVATE -O2 -g0 -fno-sanitize=all)

set(sources accuracy_test.cpp batches_test.cpp errors_test.cpp least_squares_test.cpp
  operators_test.cpp planted_test.cpp)
add_executable(fdht_cuda_tests standalone/main.cpp ${sources})
fdht_configure(fdht_cuda_tests)
target_include_directories(fdht_cuda_tests BEFORE PRIVATE . standalone)
target_link_libraries(fdht_cuda_tests PRIVATE fdht_cuda fdht_cuda_oracle Threads::Threads ${CMAKE_DL_LIBS})
target_compile_options(fdht_cuda_tests PRIVATE -O0)
add_dependencies(fdht_cuda_tests fdht_emulator)

set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${sources})
foreach(source IN LISTS sources)
  file(READ ${source} text)
  string(REGEX MATCHALL "\nTEST\\([A-Za-z]+,[ \n]+[A-Za-z0-9]+" declarations "${text}")
  foreach(declaration IN LISTS declarations)
    string(REGEX REPLACE "\nTEST\\(([A-Za-z]+),[ \n]+" "\\1." name "${declaration}")
    add_test(NAME ${name} COMMAND fdht_cuda_tests ${name})
    set_tests_properties(${name} PROPERTIES SKIP_RETURN_CODE 77 LABELS cuda)
    if(name MATCHES "^NoDriver")
      continue()
    elseif(NOT FDHT_TEST_ON_GPU OR name MATCHES "^(Emulated|Planted)")
      set_tests_properties(${name} PROPERTIES ENVIRONMENT LD_LIBRARY_PATH=${emulator_folder})
    endif()
  endforeach()
endforeach()

# nvcc's own header is the authority on the driver's interface.
get_target_property(toolkit fdht_cuda FDHT_TOOLKIT)
if(toolkit)
  find_path(FDHT_CUDA_HEADERS cuda.h HINTS ${toolkit} PATH_SUFFIXES include targets/x86_64-linux/include)
endif()
if(FDHT_CUDA_HEADERS)
  add_library(fdht_driver_interface OBJECT driver_interface.cpp)
  fdht_configure(fdht_driver_interface)
  target_include_directories(fdht_driver_interface SYSTEM PRIVATE ${FDHT_CUDA_HEADERS})
endif()
