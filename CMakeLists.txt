cmake_minimum_required(VERSION 3.25)
project(pfem VERSION 0.1.0 LANGUAGES C CXX)

option(PFEM_TESTS "Build the tests" OFF)
option(PFEM_BENCHMARKS "Build the benchmarks, and the tests whose parts they share" OFF)

include(GNUInstallDirs)
include(cmake/toolchain.cmake)
include(cmake/dependencies.cmake)

add_subdirectory(proto)
add_subdirectory(solver)
add_subdirectory(common)
add_subdirectory(sdk)
add_subdirectory(server)
add_subdirectory(client)

include(cmake/install.cmake)
include(cmake/package.cmake)

if(PFEM_TESTS OR PFEM_BENCHMARKS)
  enable_testing()
  add_subdirectory(tests)
endif()
if(PFEM_BENCHMARKS)
  add_subdirectory(tests/benchmarks)
endif()
