# Compiler settings, and the one way to declare a library.

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
# Only the numerics gain from -O3, and ask for it themselves.
set(CMAKE_CXX_FLAGS_RELEASE "-O1 -DNDEBUG")

find_program(PFEM_CCACHE ccache)
if(PFEM_CCACHE)
  # Paths relative to the checkout let every checkout share the cache.
  set(CMAKE_CXX_COMPILER_LAUNCHER ${CMAKE_COMMAND} -E env CCACHE_BASEDIR=${PROJECT_SOURCE_DIR} ${PFEM_CCACHE})
endif()

add_library(pfem_settings INTERFACE)
target_include_directories(pfem_settings INTERFACE ${PROJECT_SOURCE_DIR})
# GCC 12 gives false -Wrestrict warnings inside std::string.
target_compile_options(pfem_settings INTERFACE -Wall -Wextra -Wpedantic -Wshadow -Werror
                                               -Wno-missing-field-initializers -Wno-restrict)
target_link_options(pfem_settings INTERFACE LINKER:--as-needed)

# pfem_library(NAME [FAST] SOURCES ... [PUBLIC ...] [PRIVATE ...]) declares pfem_NAME.
# FAST code may contract a * b + c, but never reorders sums.
function(pfem_library name)
  cmake_parse_arguments(ARG "FAST" "" "SOURCES;PUBLIC;PRIVATE" ${ARGN})
  add_library(pfem_${name} STATIC ${ARG_SOURCES})
  target_link_libraries(pfem_${name} PUBLIC ${ARG_PUBLIC} PRIVATE $<BUILD_INTERFACE:pfem_settings> ${ARG_PRIVATE})
  if(ARG_FAST)
    target_compile_options(pfem_${name} PRIVATE $<$<CONFIG:Release>:-O3> -ffp-contract=fast -fno-math-errno
                                                -fno-trapping-math)
  endif()
endfunction()
