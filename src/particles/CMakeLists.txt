add_library(fdht_particles
  chunked_output.cpp
  columns.cpp
  ctfs.cpp
  image_output.cpp
  particles.cpp
  passes.cpp
  pipeline.cpp
  preparation.cpp
  reader.cpp
  reporter.cpp
  set.cpp
  source.cpp
  star_layout.cpp
  star_rewrite.cpp
  summary.cpp
  table.cpp
  passes/align.cpp
  passes/average.cpp
  passes/coefficients.cpp
  passes/copy.cpp
  passes/denoise.cpp
  passes/filters.cpp
  passes/pca.cpp
  passes/transforms.cpp
  $<TARGET_OBJECTS:fdht_io>
)
add_library(fdht::particles ALIAS fdht_particles)
fdht_configure(fdht_particles)
target_include_directories(fdht_particles SYSTEM PRIVATE ${FDHT_JSON_DIR})
target_link_libraries(fdht_particles PUBLIC fdht PRIVATE Threads::Threads ZLIB::ZLIB)
if(TIFF_FOUND)
  target_link_libraries(fdht_particles PRIVATE TIFF::TIFF)
endif()
set_target_properties(fdht_particles PROPERTIES
  EXPORT_NAME particles VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION}
  ARCHIVE_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR} LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}
  INSTALL_RPATH "$ORIGIN" UNITY_BUILD_BATCH_SIZE 12)
