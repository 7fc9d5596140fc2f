find_package(GTest REQUIRED)
find_package(rapidcheck REQUIRED)
include(GoogleTest)

pfem_library(test_support
  SOURCES support/flows.cpp support/main.cpp support/programs.cpp
  PUBLIC pfem_case pfem_common pfem_fixed_mesh pfem_output pfem_run GTest::gmock rapidcheck)
target_compile_definitions(pfem_test_support PRIVATE PFEM_SOURCE="${PROJECT_SOURCE_DIR}")

function(pfem_tests name)
  cmake_parse_arguments(ARG "" "" "SOURCES;LINK" ${ARGN})
  add_executable(${name} ${ARG_SOURCES})
  target_link_libraries(${name} PRIVATE pfem_settings pfem_test_support ${ARG_LINK})
  gtest_discover_tests(${name} DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60 PROPERTIES TIMEOUT 180)
endfunction()

pfem_tests(solver-tests
  SOURCES solver/case_test.cpp solver/linear_test.cpp solver/mesh_test.cpp solver/output_test.cpp
          solver/stepper_test.cpp solver/fixed_mesh/solves_test.cpp solver/fixed_mesh/tracers_test.cpp
          solver/fixed_mesh/transfer_test.cpp validation/exact_flows_test.cpp validation/examples_test.cpp
  LINK PkgConfig::highway)

pfem_tests(service-tests
  SOURCES client/cli_test.cpp server/scheduler_test.cpp server/service_test.cpp server/store_test.cpp
  LINK pfem_client pfem_scheduler spdlog::spdlog)
add_dependencies(service-tests pfem pfemd pfem-worker)

# Debian's own Python, which has Debian's meshio.
add_test(NAME ResultsFolder COMMAND /usr/bin/python3 ${CMAKE_CURRENT_SOURCE_DIR}/client/results_test.py
                                    $<TARGET_FILE:pfem>)
