# File formats. They go into fdht::particles, and fdht::fdht does not link them.
add_library(fdht_io OBJECT
  checksum.cpp
  coefficients.cpp
  cs_group.cpp
  index_pickle.cpp
  input_file.cpp
  map.cpp
  mrc.cpp
  npy.cpp
  npy_header.cpp
  number_text.cpp
  outputs.cpp
  png.cpp
  png_writer.cpp
  recognize.cpp
  record_writer.cpp
  records.cpp
  sample_type.cpp
  stack.cpp
  stack_list.cpp
  star.cpp
  text_lines.cpp
)
fdht_configure(fdht_io)
target_include_directories(fdht_io SYSTEM PRIVATE ${FDHT_JSON_DIR} ../../third_party/fast_float)
target_link_libraries(fdht_io PRIVATE ZLIB::ZLIB)
if(TIFF_FOUND)
  target_sources(fdht_io PRIVATE tiff.cpp tiff_writer.cpp)
  target_link_libraries(fdht_io PRIVATE TIFF::TIFF)
else()
  target_sources(fdht_io PRIVATE tiff_missing.cpp)
endif()
