find_library(FDHT_FFTW fftw3 REQUIRED)
find_library(FDHT_FFTWF fftw3f REQUIRED)

add_executable(fdht_bench main.cpp race.cpp disk/error_model.cpp disk/operators.cpp disk/transform.cpp)
fdht_configure(fdht_bench)
target_include_directories(fdht_bench PRIVATE .)
target_link_libraries(fdht_bench PRIVATE fdht Threads::Threads ${FDHT_FFTW} ${FDHT_FFTWF})
target_compile_options(fdht_bench PRIVATE -O1)
