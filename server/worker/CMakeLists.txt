pfem_protos(pfem_assignment ${PROJECT_SOURCE_DIR} FILES server/worker/assignment)
target_link_libraries(pfem_assignment PUBLIC pfem_messages)

pfem_library(launch SOURCES launch_folder.cpp PUBLIC pfem_assignment pfem_common PRIVATE PkgConfig::deflate)

add_executable(pfem-worker main.cpp reporter.cpp tether.cpp)
target_link_libraries(pfem-worker PRIVATE pfem_settings pfem_case pfem_launch pfem_output pfem_solver pfem_usage
                                          Threads::Threads)
