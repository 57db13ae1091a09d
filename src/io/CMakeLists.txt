# File formats. The library does not link this.
add_library(fdht_io STATIC
  coefficients.cpp
  input_file.cpp
  mrc.cpp
  npy.cpp
  outputs.cpp
  ../particles/table.cpp
  png.cpp
  sample_type.cpp
  ../particles/source.cpp
  stack.cpp
  star.cpp
  ../particles/star_layout.cpp
  ../particles/star_rewrite.cpp
  text_lines.cpp
  tiff.cpp
)
fdht_configure(fdht_io)
target_link_libraries(fdht_io PUBLIC nlohmann_json::nlohmann_json PRIVATE PNG::PNG TIFF::TIFF ZLIB::ZLIB)
