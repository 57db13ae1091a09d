add_executable(fdht_cli
  console.cpp
  flags.cpp
  main.cpp
  parser.cpp
  commands/align.cpp
  commands/align_maps.cpp
  commands/analyze.cpp
  commands/classify.cpp
  commands/convolve.cpp
  commands/deconvolve.cpp
  commands/denoise.cpp
  commands/downsample.cpp
  commands/flip_hand.cpp
  commands/fsc.cpp
  commands/info.cpp
  commands/lowpass.cpp
  commands/pca.cpp
  commands/project.cpp
  commands/refine.cpp
  commands/report.cpp
  commands/rotate.cpp
  commands/select.cpp
  commands/show.cpp
  commands/synthesize.cpp
  demo/command.cpp
  demo/comparison_sheet.cpp
  demo/experiments.cpp
  demo/molecule.cpp
  demo/simulation.cpp
  relion/arguments.cpp
  relion/files.cpp
  relion/job.cpp
  relion/log.cpp
  relion/nodes.cpp
  relion/runs.cpp
  relion/supervisor.cpp
)
fdht_configure(fdht_cli)
target_include_directories(fdht_cli PRIVATE .)
target_include_directories(fdht_cli SYSTEM PRIVATE ../third_party/CLI11 ../third_party/fast_float ${FDHT_JSON_DIR})
target_link_libraries(fdht_cli PRIVATE fdht_particles fdht_cuda)
set_target_properties(fdht_cli PROPERTIES OUTPUT_NAME fdht)
# This halves the build. Nothing here is vectorised, so heavy loops belong in the libraries.
target_compile_options(fdht_cli PRIVATE $<$<CONFIG:Release>:-O1>)
set_source_files_properties(parser.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
