# Everything that works on files: sheets, jobs, maps and particles, with the formats of src/io.
add_library(fdht_particles
  ../draw/font.cpp
  ../draw/function_sheet.cpp
  ../draw/sheet.cpp
  ../job/job.cpp
  ../job/pipeline.cpp
  ../job/reporter.cpp
  ../maps/align.cpp
  ../maps/likeness.cpp
  ../maps/map.cpp
  ../maps/sections.cpp
  ../maps/transforms.cpp
  tables/dialects/cistem.cpp
  tables/dialects/converted.cpp
  tables/dialects/cryosparc.cpp
  tables/dialects/cs_alignments.cpp
  tables/dialects/cs_records.cpp
  tables/dialects/passthrough.cpp
  tables/dialects/references.cpp
  tables/dialects/table_files.cpp
  tables/joined.cpp
  tables/sites.cpp
  tables/table.cpp
  tables/table_values.cpp
  set/columns.cpp
  set/nonfinite.cpp
  set/reader.cpp
  set/set.cpp
  set/source.cpp
  set/source_opening.cpp
  set/stack_search.cpp
  set/star_layout.cpp
  checks/coordinates.cpp
  checks/ctf_checks.cpp
  checks/empty_part.cpp
  checks/mask.cpp
  checks/overlaps.cpp
  checks/polarity.cpp
  checks/pose_checks.cpp
  checks/ring_profile.cpp
  checks/survey.cpp
  prepare/ctf_filters.cpp
  prepare/prepare.cpp
  prepare/repairs.cpp
  write/chunked_output.cpp
  write/image_output.cpp
  write/pose_output.cpp
  write/scale_groups.cpp
  write/star_output.cpp
  write/star_rewrite.cpp
  passes/common/particle_job.cpp
  passes/common/preparation_log.cpp
  passes/common/references.cpp
  passes/common/stream.cpp
  passes/align/align.cpp
  passes/analyze.cpp
  passes/classify/classify.cpp
  passes/classify/clock.cpp
  passes/classify/crops.cpp
  passes/classify/files.cpp
  passes/classify/masks.cpp
  passes/classify/plan.cpp
  passes/classify/result.cpp
  passes/classify/sharing.cpp
  passes/classify/shift_search.cpp
  passes/classify/state.cpp
  passes/classify/sweep.cpp
  passes/cluster.cpp
  passes/deconvolve.cpp
  passes/denoise/denoise.cpp
  passes/denoise/denoise_pass.cpp
  passes/duplicates.cpp
  passes/filters.cpp
  passes/info.cpp
  passes/pca/covariance_pass.cpp
  passes/pca/noise_levels.cpp
  passes/pca/pca.cpp
  passes/run_files.cpp
  passes/select.cpp
  passes/show.cpp
  passes/synthesize.cpp
  passes/write_images.cpp
  passes/particles.cpp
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
