add_library(fdht_particles
  write/chunked_output.cpp
  set/columns.cpp
  checks/ctf_checks.cpp
  prepare/ctfs.cpp
  write/image_output.cpp
  checks/mask.cpp
  passes/pca/noise_levels.cpp
  set/particles.cpp
  passes/passes.cpp
  ../job/job.cpp
  ../job/pipeline.cpp
  checks/polarity.cpp
  checks/pose_checks.cpp
  write/pose_output.cpp
  prepare/preparation.cpp
  set/reader.cpp
  passes/common/preparation_log.cpp
  prepare/repairs.cpp
  ../job/reporter.cpp
  checks/ring_profile.cpp
  set/set.cpp
  set/source.cpp
  set/source_opening.cpp
  set/stack_search.cpp
  set/star_layout.cpp
  write/star_output.cpp
  write/star_rewrite.cpp
  passes/info.cpp
  checks/survey.cpp
  tables/table.cpp
  tables/table_values.cpp
  passes/classify/clock.cpp
  passes/classify/crops.cpp
  passes/classify/files.cpp
  passes/classify/plan.cpp
  passes/classify/reach.cpp
  passes/classify/result.cpp
  passes/select.cpp
  passes/classify/shift_search.cpp
  passes/classify/state.cpp
  passes/classify/sweep.cpp
  tables/dialects/cistem.cpp
  tables/dialects/converted.cpp
  tables/dialects/cryosparc.cpp
  tables/joined.cpp
  tables/dialects/passthrough.cpp
  tables/dialects/references.cpp
  tables/dialects/table_files.cpp
  ../maps/align.cpp
  ../maps/map.cpp
  ../maps/sections.cpp
  ../maps/transforms.cpp
  passes/align.cpp
  passes/deconvolve.cpp
  passes/classify/classify.cpp
  passes/coefficients.cpp
  passes/write_images.cpp
  passes/denoise/denoise.cpp
  passes/filters.cpp
  passes/pca/pca.cpp
  passes/common/references.cpp
  passes/transforms.cpp
  $<TARGET_OBJECTS:fdht_io>
)
add_library(fdht::particles ALIAS fdht_particles)
fdht_configure(fdht_particles)
target_include_directories(fdht_particles SYSTEM PRIVATE ${FDHT_JSON_DIR})
target_link_libraries(fdht_particles PUBLIC fdht PRIVATE Threads::Threads ZLIB::ZLIB)
if(TIFF_FOUND)
  target_link_libraries(fdht_particles PRIVATE TIFF::TIFF ${FDHT_TIFF_CODECS})
endif()
set_target_properties(fdht_particles PROPERTIES
  EXPORT_NAME particles VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION}
  ARCHIVE_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR} LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}
  UNITY_BUILD_BATCH_SIZE 12)
fdht_load_libraries_from(fdht_particles "$ORIGIN")
