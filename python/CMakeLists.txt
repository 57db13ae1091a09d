# The contents of the wheel. pyproject.toml drives this through scikit-build-core.
if(NOT SKBUILD)
  set(SKBUILD_SCRIPTS_DIR bin)
endif()
find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(nanobind CONFIG REQUIRED)

nanobind_add_module(_core bindings/module.cpp)
fdht_configure(_core)
set_target_properties(_core nanobind-static PROPERTIES UNITY_BUILD OFF)
target_link_libraries(_core PRIVATE fdht)
install(TARGETS _core LIBRARY DESTINATION fdht)

if(TARGET fdht_cli)
  install(TARGETS fdht_cli RUNTIME DESTINATION ${SKBUILD_SCRIPTS_DIR})
else()
  install(PROGRAMS missing_command.sh DESTINATION ${SKBUILD_SCRIPTS_DIR} RENAME fdht)
endif()
