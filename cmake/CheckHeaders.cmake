# Adds the target fdht_headers, which compiles each header alone. `make test-alone` builds it.

file(GLOB_RECURSE headers CONFIGURE_DEPENDS RELATIVE ${PROJECT_SOURCE_DIR}
  include/*.hpp src/*.hpp cli/*.hpp python/bindings/*.hpp)
add_library(fdht_headers OBJECT EXCLUDE_FROM_ALL)

foreach(header IN LISTS headers)
  # If src/a/b.cpp starts by including a/b.hpp, the build has already compiled that header alone.
  string(REGEX REPLACE "hpp$" "cpp" source ${PROJECT_SOURCE_DIR}/${header})
  if(header MATCHES "^(src|cli)/" AND EXISTS ${source})
    set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${source})
    file(STRINGS ${source} first_include REGEX "^#include" LIMIT_COUNT 1)
    string(REGEX REPLACE "^[a-z]+/(.*)" "#include \"\\1\"" own_include ${header})
    if(first_include STREQUAL own_include)
      continue()
    endif()
  endif()
  set(unit ${PROJECT_BINARY_DIR}/headers/${header}.cpp)
  file(CONFIGURE OUTPUT ${unit} CONTENT "#include \"${PROJECT_SOURCE_DIR}/${header}\"\n")
  target_sources(fdht_headers PRIVATE ${unit})
endforeach()

# A header may need the libraries and the macros of the target that it belongs to.
fdht_configure(fdht_headers)
foreach(target fdht_kernels_baseline fdht_io fdht_cli _core)
  target_include_directories(fdht_headers PRIVATE $<TARGET_PROPERTY:${target},INCLUDE_DIRECTORIES>)
  target_compile_definitions(fdht_headers PRIVATE $<TARGET_PROPERTY:${target},COMPILE_DEFINITIONS>)
endforeach()
# Everything in a lone header is unused, and the other builds give the real warnings.
target_compile_options(fdht_headers PRIVATE -w)
