file(GLOB examples CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/examples/*.yaml)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${examples})
foreach(example ${examples})
  cmake_path(GET example STEM name)
  file(READ ${example} text)
  string(APPEND entries "      {\"${name}\", R\"yaml(${text})yaml\"},\n")
endforeach()
configure_file(examples.cpp.in examples.cpp @ONLY)

pfem_protos(pfem_reports ${PROJECT_SOURCE_DIR} FILES client/cli/reports)

add_executable(pfem admin_commands.cpp case_commands.cpp command_line.cpp following.cpp group_run.cpp
                    interrupts.cpp job_commands.cpp main.cpp private_daemon.cpp progress_bar.cpp render_command.cpp
                    requests.cpp session.cpp sweep_commands.cpp terminal.cpp test_command.cpp
                    ${CMAKE_CURRENT_BINARY_DIR}/examples.cpp)
target_link_libraries(pfem PRIVATE pfem_settings pfem_batch pfem_client pfem_render pfem_reports absl::time
                                   pfem_usage PkgConfig::grpc Threads::Threads)
