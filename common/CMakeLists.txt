pfem_library(common SOURCES api.cpp process.cpp quantities.cpp PUBLIC pfem_base pfem_messages)

# Apart from the rest, so that a new commit relinks only the programs.
set(version_file ${CMAKE_CURRENT_BINARY_DIR}/version.cpp)
add_custom_target(pfem_commit
  COMMAND ${CMAKE_COMMAND} -DSOURCE=${PROJECT_SOURCE_DIR} -DOUTPUT=${version_file} -DVERSION=${PROJECT_VERSION}
          "-DBUILD=$<CONFIG>, ${CMAKE_CXX_COMPILER_ID} ${CMAKE_CXX_COMPILER_VERSION}"
          -P ${PROJECT_SOURCE_DIR}/cmake/version.cmake
  BYPRODUCTS ${version_file}
  COMMENT "Naming the build"
  VERBATIM)
pfem_library(version SOURCES ${version_file})

pfem_library(usage SOURCES usage.cpp PUBLIC pfem_common CLI11::CLI11 PRIVATE pfem_version)
