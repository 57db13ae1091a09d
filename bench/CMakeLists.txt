find_library(FDHT_FFTW fftw3 REQUIRED)
find_library(FDHT_FFTWF fftw3f REQUIRED)
set(FDHT_RIVAL "" CACHE PATH "Another version to race against, as `make bench` builds it")

add_library(fdht_bench_rival OBJECT rival.cpp)
fdht_configure(fdht_bench_rival)
if(FDHT_RIVAL)
  target_include_directories(fdht_bench_rival BEFORE PRIVATE ${FDHT_RIVAL}/source/include)
  target_compile_definitions(fdht_bench_rival PRIVATE fdht=fdht_rival)
  target_link_libraries(fdht_bench_rival PRIVATE ${FDHT_RIVAL}/libfdht.a)
endif()

add_executable(fdht_bench main.cpp race.cpp ball/errors.cpp ball/transform.cpp
  disk/domains.cpp disk/error_model.cpp disk/operators.cpp disk/transform.cpp
  particles/cores.cpp pixels/fourier_edit.cpp)
fdht_configure(fdht_bench)
target_include_directories(fdht_bench PRIVATE .)
target_link_libraries(fdht_bench PRIVATE
  fdht_bench_rival fdht_particles Threads::Threads ${FDHT_FFTW} ${FDHT_FFTWF})
target_compile_options(fdht_bench PRIVATE -O1)
