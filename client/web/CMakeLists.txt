# pfem_dashboard holds the built pages, for pfemd to serve. npm brings its own Node, so Debian 12's is enough to start it.

set(installed ${CMAKE_CURRENT_SOURCE_DIR}/node_modules/installed-lock.json)
add_custom_command(
  OUTPUT ${installed}
  COMMAND ${PROJECT_SOURCE_DIR}/deploy/install-npm-packages.sh
  DEPENDS package-lock.json
  COMMENT "Installing the dashboard's packages")

file(GLOB_RECURSE sources CONFIGURE_DEPENDS src/* public/* ${PROJECT_SOURCE_DIR}/proto/*.proto)
file(GLOB examples CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/examples/*.yaml)
set(output ${CMAKE_CURRENT_BINARY_DIR}/dashboard_files.cpp)
add_custom_command(
  OUTPUT ${output}
  COMMAND ${PFEM_NPM} run --silent build -- ${output} $<TARGET_FILE:protobuf::protoc>
  DEPENDS ${installed} build.ts ${sources} ${examples}
  WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}
  COMMENT "Building the dashboard")

pfem_library(dashboard SOURCES ${output})
target_compile_options(pfem_dashboard PRIVATE -Wno-overlength-strings)
