pfem_protos(pfem_assignment ${PROJECT_SOURCE_DIR} FILES server/worker/assignment)
target_link_libraries(pfem_assignment PUBLIC pfem_messages)

add_executable(pfem-worker conclusion.cpp main.cpp reporter.cpp)
target_link_libraries(pfem-worker PRIVATE pfem_settings pfem_assignment pfem_case pfem_common pfem_output pfem_run
                                          CLI11::CLI11 Threads::Threads)
