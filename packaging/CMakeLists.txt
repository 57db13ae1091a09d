# Prepares what a portable wheel is built with, and writes toolchain.cmake, which names it all.
#   cmake -S packaging -B FOLDER && cmake --build FOLDER
# A system's libtiff will not do: it needs that system's glibc, and links libjbig, which is GPL.
cmake_minimum_required(VERSION 3.24)
project(fdht_toolchain NONE)

set(FDHT_SYSTEM ${CMAKE_HOST_SYSTEM_NAME} CACHE STRING "The system to build for: Linux or Darwin")
set(FDHT_PROCESSOR ${CMAKE_HOST_SYSTEM_PROCESSOR} CACHE STRING "x86_64 or aarch64")
set(FDHT_DOWNLOADS ${PROJECT_BINARY_DIR}/downloads CACHE PATH
  "Where to keep Zig and the libraries' sources, which all targets may share")
option(FDHT_USE_APT "Take Debian's copy of a source where apt has one" ON)
file(MAKE_DIRECTORY ${FDHT_DOWNLOADS})
include(../cmake/OldestSystems.cmake)
set(prefix ${PROJECT_BINARY_DIR}/prefix)

set(zig_target "")
if(NOT CMAKE_HOST_APPLE)
  include(Zig.cmake)
endif()
configure_file(toolchain.cmake.in toolchain.cmake @ONLY)

include(ExternalProject)
# A library's source is the release at its makers' URL. Some machines reach nothing but a Debian
# mirror, so apt is first asked for Debian's copy of that release. Debian repacks some releases,
# and those have a checksum of their own.
function(add_static_library name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "URL;SHA256;DEBIAN_FILE;DEBIAN_SHA256;SOURCE_SUBDIR"
    "PATCH;OPTIONS;DEPENDS")
  list(TRANSFORM arg_OPTIONS PREPEND -D)
  cmake_path(GET arg_URL FILENAME makers_file)
  set(debian_copy ${FDHT_DOWNLOADS}/${arg_DEBIAN_FILE})
  if(FDHT_USE_APT AND NOT EXISTS ${FDHT_DOWNLOADS}/${makers_file})
    if(NOT EXISTS ${debian_copy})
      execute_process(COMMAND ${PROJECT_SOURCE_DIR}/fetch-source ${arg_DEBIAN_FILE}
        WORKING_DIRECTORY ${FDHT_DOWNLOADS} OUTPUT_QUIET ERROR_FILE fetch-${name}.log)
    endif()
    if(EXISTS ${debian_copy})
      set(arg_URL ${debian_copy})
      if(arg_DEBIAN_SHA256)
        set(arg_SHA256 ${arg_DEBIAN_SHA256})
      endif()
    endif()
  endif()
  message(STATUS "The source of ${name} is ${arg_URL}")
  ExternalProject_Add(${name}
    URL ${arg_URL}
    DOWNLOAD_DIR ${FDHT_DOWNLOADS}
    URL_HASH SHA256=${arg_SHA256}
    DOWNLOAD_NO_PROGRESS ON
    PATCH_COMMAND ${arg_PATCH}
    SOURCE_SUBDIR ${arg_SOURCE_SUBDIR}
    DEPENDS ${arg_DEPENDS}
    CMAKE_ARGS --toolchain ${PROJECT_BINARY_DIR}/toolchain.cmake --install-prefix ${prefix}
      -DCMAKE_INSTALL_LIBDIR=lib -DCMAKE_BUILD_TYPE=Release -DBUILD_SHARED_LIBS=OFF -DBUILD_TESTING=OFF
      -DCMAKE_POSITION_INDEPENDENT_CODE=ON -DCMAKE_C_VISIBILITY_PRESET=hidden ${arg_OPTIONS}
    LOG_DOWNLOAD ON LOG_CONFIGURE ON LOG_BUILD ON LOG_INSTALL ON LOG_OUTPUT_ON_FAILURE ON)
endfunction()

# third_party/README.md lists these, with their licences.
add_static_library(zlib
  URL https://github.com/madler/zlib/releases/download/v1.3.2/zlib-1.3.2.tar.gz
  SHA256 bb329a0a2cd0274d05519d61c667c062e06990d72e125ee2dfa8de64f0119d16
  DEBIAN_FILE zlib_1.3.dfsg+really1.3.2.orig.tar.gz
  DEBIAN_SHA256 7b6903eb019983987b7112eccf90f1703f1c6c0e0cede36564bf611d19ca579d
  # Debian's copy lacks these.
  PATCH ${CMAKE_COMMAND} -E touch contrib/CMakeLists.txt doc/rfc1950.txt doc/rfc1951.txt doc/rfc1952.txt
  OPTIONS ZLIB_BUILD_SHARED=OFF ZLIB_BUILD_TESTING=OFF)
add_static_library(deflate
  URL https://github.com/ebiggers/libdeflate/archive/refs/tags/v1.23.tar.gz
  SHA256 1ab18349b9fb0ce8a0ca4116bded725be7dcbfa709e19f6f983d99df1fb8b25f
  DEBIAN_FILE libdeflate_1.23.orig.tar.gz
  OPTIONS LIBDEFLATE_BUILD_SHARED_LIB=OFF LIBDEFLATE_BUILD_GZIP=OFF
    # Clang 22 rejects its checksums in AVX-512.
    "CMAKE_C_FLAGS=-DLIBDEFLATE_ASSEMBLER_DOES_NOT_SUPPORT_VPCLMULQDQ \
-DLIBDEFLATE_ASSEMBLER_DOES_NOT_SUPPORT_AVX512VNNI")
add_static_library(jpeg
  URL https://github.com/libjpeg-turbo/libjpeg-turbo/archive/refs/tags/3.1.3.tar.gz
  SHA256 3a13a5ba767dc8264bc40b185e41368a80d5d5f945944d1dbaa4b2fb0099f4e5
  DEBIAN_FILE libjpeg-turbo_3.1.3.orig.tar.gz
  OPTIONS ENABLE_SHARED=OFF WITH_SIMD=OFF WITH_TURBOJPEG=OFF WITH_TOOLS=OFF WITH_TESTS=OFF)
add_static_library(lzma
  URL https://github.com/tukaani-project/xz/releases/download/v5.8.4/xz-5.8.4.tar.xz
  SHA256 4ce24038fd4221e0d13bc1a2de7a4db56e90b92b3bf75321f6c14be73f65de4b
  DEBIAN_FILE xz-utils_5.8.4.orig.tar.xz
  OPTIONS XZ_NLS=OFF XZ_DOC=OFF XZ_THREADS=no XZ_SANDBOX=no XZ_TOOL_XZ=OFF XZ_TOOL_XZDEC=OFF
    XZ_TOOL_LZMADEC=OFF XZ_TOOL_LZMAINFO=OFF)
# fdht never compresses, so the slowest compressors to compile are left out.
add_static_library(zstd
  URL https://github.com/facebook/zstd/releases/download/v1.5.7/zstd-1.5.7.tar.gz
  SHA256 eb33e51f49a15e023950cd7825ca74a4a2b43db8354825ac24fc1b7ee09e6fa3
  DEBIAN_FILE libzstd_1.5.7+dfsg.orig.tar.xz
  DEBIAN_SHA256 0c092ef267edce57ba7f3f2645c861f72eaf5e76273c6c3632869423464b90a5
  SOURCE_SUBDIR build/cmake
  OPTIONS ZSTD_BUILD_SHARED=OFF ZSTD_BUILD_PROGRAMS=OFF ZSTD_BUILD_TESTS=OFF ZSTD_LEGACY_SUPPORT=OFF
    ZSTD_BUILD_DICTBUILDER=OFF ZSTD_MULTITHREAD_SUPPORT=OFF
    "CMAKE_C_FLAGS=-DZSTD_EXCLUDE_DFAST_BLOCK_COMPRESSOR -DZSTD_EXCLUDE_GREEDY_BLOCK_COMPRESSOR \
-DZSTD_EXCLUDE_LAZY_BLOCK_COMPRESSOR -DZSTD_EXCLUDE_LAZY2_BLOCK_COMPRESSOR \
-DZSTD_EXCLUDE_BTLAZY2_BLOCK_COMPRESSOR -DZSTD_EXCLUDE_BTOPT_BLOCK_COMPRESSOR \
-DZSTD_EXCLUDE_BTULTRA_BLOCK_COMPRESSOR")
add_static_library(tiff
  URL https://download.osgeo.org/libtiff/tiff-4.7.2.tar.gz
  SHA256 672bd7d10aee4606171afb864f3570b83340f6a33e2c186dc0512f7145ffdf6a
  DEBIAN_FILE tiff_4.7.2.orig.tar.bz2
  DEBIAN_SHA256 c5086d8f7c5ba51ca98241f24a8bd1cb66218c399077aeccbf6a236cf3152acc
  DEPENDS zlib deflate jpeg lzma zstd
  OPTIONS jbig=OFF lerc=OFF webp=OFF tiff-cxx=OFF tiff-tools=OFF tiff-tests=OFF tiff-contrib=OFF
    tiff-docs=OFF tiff-opengl=OFF tiff-framework=OFF CMAKE_FIND_PACKAGE_PREFER_CONFIG=OFF)
