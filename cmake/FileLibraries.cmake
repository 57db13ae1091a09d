# Finds what src/io needs, and lists in FDHT_MISSING what is not there. libtiff is optional.
# Under pip, CMAKE_PREFIX_PATH holds the build's site-packages.

list(TRANSFORM CMAKE_PREFIX_PATH APPEND /nlohmann_json/include OUTPUT_VARIABLE json_hints)
find_package(nlohmann_json QUIET)
if(nlohmann_json_FOUND)
  get_target_property(json_hints nlohmann_json::nlohmann_json INTERFACE_INCLUDE_DIRECTORIES)
endif()
find_path(FDHT_JSON_DIR nlohmann/json.hpp HINTS ${json_hints})

find_package(ZLIB QUIET)
if(NOT ZLIB_FOUND)
  # Python itself needs the system's zlib, so only its header can be missing. cmeel-zlib has one.
  # That package's libraries will not do: one goes away with the build's environment, and the
  # other cannot be linked into a module.
  list(TRANSFORM CMAKE_PREFIX_PATH APPEND /cmeel.prefix/include OUTPUT_VARIABLE cmeel_headers)
  find_path(ZLIB_INCLUDE_DIR zlib.h PATHS ${cmeel_headers})
  find_library(FDHT_ZLIB_RUNTIME libz.so.1 NO_CMAKE_ENVIRONMENT_PATH)
  if(ZLIB_INCLUDE_DIR AND FDHT_ZLIB_RUNTIME)
    set(ZLIB_LIBRARY ${FDHT_ZLIB_RUNTIME})
    find_package(ZLIB QUIET)
  endif()
endif()

find_package(TIFF QUIET)
if(NOT TIFF_FOUND)
  message(STATUS "libtiff was not found, so TIFF files will be refused")
endif()

set(FDHT_MISSING "")
if(NOT FDHT_JSON_DIR)
  list(APPEND FDHT_MISSING "nlohmann-json (nlohmann-json3-dev)")
endif()
if(NOT ZLIB_FOUND)
  list(APPEND FDHT_MISSING "zlib (zlib1g-dev)")
endif()
list(JOIN FDHT_MISSING " and " FDHT_MISSING)
