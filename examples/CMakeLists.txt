add_executable(fdht_example filter.cpp)
fdht_configure(fdht_example)
target_link_libraries(fdht_example PRIVATE fdht::fdht)
add_test(NAME Example.TurnsAndBlursABlob COMMAND fdht_example)
