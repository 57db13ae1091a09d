# Zig's Clang builds against any glibc's symbols, or Apple's headers, and links libc++ statically.
set(zig_version 0.17.1)
set(zig_folder ${FDHT_DOWNLOADS}/zig-${zig_version})
if(NOT EXISTS ${zig_folder}/ziglang/zig)
  find_package(Python REQUIRED)
  execute_process(COMMAND ${Python_EXECUTABLE} -m pip install --quiet --no-compile
    --target ${zig_folder} ziglang==${zig_version} COMMAND_ERROR_IS_FATAL ANY)
endif()

# Zig's runtime has its own memset, sin and so on, which are far slower than the system's and would
# hide them. It may keep only the compiler's helpers, whose names start with an underscore.
set(runtime_file ${zig_folder}/ziglang/lib/compiler_rt.zig)
file(READ ${runtime_file} runtime)
set(only_helpers "if (name[0] == '_') @export(func")
string(REPLACE "if (!builtin.is_test) @export(func" "${only_helpers}" patched "${runtime}")
string(FIND "${patched}" "${only_helpers}" place)
if(place EQUAL -1)
  message(FATAL_ERROR "${runtime_file} no longer exports its symbols in the way that this expects")
elseif(NOT patched STREQUAL runtime)
  file(WRITE ${runtime_file} "${patched}")
endif()

if(FDHT_SYSTEM STREQUAL "Darwin")
  set(zig_target ${FDHT_PROCESSOR}-macos.${oldest_macos})
else()
  set(zig_target ${FDHT_PROCESSOR}-linux-gnu.${oldest_glibc})
endif()

# CMake and ccache want one program for each tool.
function(add_zig_tool name)
  string(JOIN " " arguments ${ARGN})
  file(CONFIGURE OUTPUT bin/${name} @ONLY
    CONTENT "#!/bin/sh\nexec '${zig_folder}/ziglang/zig' ${arguments} \"$@\"\n")
  file(CHMOD ${PROJECT_BINARY_DIR}/bin/${name} PERMISSIONS OWNER_READ OWNER_WRITE OWNER_EXECUTE)
endfunction()

# These undo Zig's own defaults, which cost time and size.
set(flags -target ${zig_target} -g0 -fno-sanitize=undefined -fomit-frame-pointer -fno-stack-protector)
add_zig_tool(clang cc ${flags})
add_zig_tool(clang++ c++ ${flags})
add_zig_tool(ar ar)
add_zig_tool(ranlib ranlib)
