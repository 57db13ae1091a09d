# Installs the libraries as the CMake package fdht, and the command if it was built.
include(CMakePackageConfigHelpers)

set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/fdht)
install(TARGETS fdht fdht_cuda EXPORT fdhtTargets)
install(DIRECTORY include/fdht TYPE INCLUDE)
install(EXPORT fdhtTargets NAMESPACE fdht:: DESTINATION ${package_dir})
write_basic_package_version_file(fdhtConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
configure_file(cmake/fdhtConfig.cmake.in fdhtConfig.cmake @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/fdhtConfig.cmake ${PROJECT_BINARY_DIR}/fdhtConfigVersion.cmake
  DESTINATION ${package_dir})

if(TARGET fdht_particles)
  install(TARGETS fdht_particles EXPORT fdhtParticlesTargets)
  install(EXPORT fdhtParticlesTargets NAMESPACE fdht:: DESTINATION ${package_dir})
endif()
if(TARGET fdht_cli)
  fdht_load_libraries_from(fdht_cli "$ORIGIN;$ORIGIN/../${CMAKE_INSTALL_LIBDIR}")
  install(TARGETS fdht_cli)
endif()
