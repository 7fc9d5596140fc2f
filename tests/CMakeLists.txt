find_package(GTest REQUIRED)
find_package(rapidcheck REQUIRED)
include(GoogleTest)

pfem_library(test_programs SOURCES support/http_client.cpp support/programs.cpp PUBLIC pfem_common PRIVATE GTest::gtest)
pfem_library(test_support
  SOURCES support/flows.cpp support/main.cpp
  PUBLIC pfem_case pfem_fixed_mesh pfem_moving_mesh pfem_output pfem_run pfem_test_programs GTest::gmock rapidcheck)
target_compile_definitions(pfem_test_support PRIVATE PFEM_SOURCE="${PROJECT_SOURCE_DIR}")

function(pfem_tests name)
  cmake_parse_arguments(ARG "" "" "SOURCES;LINK" ${ARGN})
  add_executable(${name} ${ARG_SOURCES})
  target_link_libraries(${name} PRIVATE pfem_settings pfem_test_support ${ARG_LINK})
  gtest_discover_tests(${name} DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60 NO_PRETTY_VALUES
                       PROPERTIES TIMEOUT 180 LABELS ${name})
endfunction()

pfem_tests(solver-tests
  SOURCES solver/case_test.cpp solver/checkpoint_test.cpp solver/geometry_test.cpp solver/linear_test.cpp
          solver/mesh_test.cpp solver/mesher_test.cpp solver/output_test.cpp solver/solids_test.cpp solver/stepper_test.cpp solver/table_test.cpp
          solver/fixed_mesh/solves_test.cpp solver/fixed_mesh/tracers_test.cpp
          solver/fixed_mesh/transfer_test.cpp solver/grains_test.cpp solver/moving_mesh/meshing_test.cpp
          validation/dry_grains_test.cpp validation/erosion_test.cpp validation/suspensions_test.cpp
          validation/bodies_test.cpp validation/free_surfaces_test.cpp
          validation/creeping_flows_test.cpp validation/exact_flows_test.cpp validation/examples_test.cpp
          validation/materials_test.cpp validation/scalars_test.cpp validation/solids_test.cpp validation/through_flows_test.cpp
  LINK PkgConfig::highway)

pfem_tests(service-tests
  SOURCES client/batch_test.cpp client/cli_test.cpp server/access_test.cpp server/case_files_test.cpp
          server/gateway_test.cpp server/http_test.cpp server/limits_test.cpp server/operation_test.cpp
          server/recovery_test.cpp server/scheduler_test.cpp server/service_test.cpp server/simulation_test.cpp
          server/slurm_test.cpp server/store_test.cpp support/faulty_disk.cpp support/relay.cpp support/service.cpp support/world.cpp
  LINK pfem_batch pfem_client pfem_executors pfem_log pfem_scheduler SQLite::SQLite3)
add_dependencies(service-tests pfem pfemd pfem-worker)

# The test of installing links and runs these. Here they meet the warnings and the linter.
add_library(pfem_examples OBJECT ../sdk/examples/solve.cpp ../sdk/examples/submit.cpp)
target_link_libraries(pfem_examples PRIVATE pfem_settings pfem_solver)

# Debian's own Python, which has Debian's meshio and gRPC. A script exits with 77 if it cannot run here.
function(pfem_script name script)
  add_test(NAME ${name} COMMAND /usr/bin/python3 -B -m tests.${script} ${ARGN} WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
  set_tests_properties(${name} PROPERTIES ENVIRONMENT PFEM_BIN=${CMAKE_RUNTIME_OUTPUT_DIRECTORY} TIMEOUT 300
                                          SKIP_RETURN_CODE 77 LABELS service-tests)
endfunction()

pfem_script(ResultsFolder client.results_test)
pfem_script(OtherClients client.other_clients_test)
pfem_script(CaseFiles client.case_files_test)
pfem_script(Manual client.manual_test)
pfem_script(Render client.render_test)
pfem_script(FullDisk server.full_disk_test)
pfem_script(ShortSoak soak.soak --kills 20)
pfem_script(Compatibility compatibility.stored_test)
pfem_script(Slurm deployment.slurm_test)
pfem_script(Install deployment.install_test)
set_tests_properties(Install Slurm PROPERTIES LABELS deployment-tests)
# The longest start first.
set_tests_properties(Slurm PROPERTIES COST 200 TIMEOUT 600)

# These live beside the dashboard, whose packages they use.
function(pfem_web_test name file label)
  add_test(NAME ${name} COMMAND ${PFEM_NPM} test --silent -- tests/${file}.test.ts
           WORKING_DIRECTORY ${PROJECT_SOURCE_DIR}/client/web)
  set_tests_properties(${name} PROPERTIES ENVIRONMENT PFEM_BIN=${CMAKE_RUNTIME_OUTPUT_DIRECTORY} TIMEOUT 400
                                          LABELS ${label})
endfunction()

pfem_web_test(WebProtocols protocols service-tests)
pfem_web_test(WebNginx nginx web-tests)
pfem_web_test(WebParts parts web-tests)
pfem_web_test(WebDashboard dashboard web-tests)

if(CMAKE_CXX_FLAGS MATCHES "-fsanitize=thread")
  foreach(program pfem pfemd service-tests)
    target_sources(${program} PRIVATE ${CMAKE_CURRENT_SOURCE_DIR}/sanitizers/grpc_order.cpp)
  endforeach()
endif()
