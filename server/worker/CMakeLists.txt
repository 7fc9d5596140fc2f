add_executable(pfem-worker conclusion.cpp main.cpp reporter.cpp)
target_link_libraries(pfem-worker PRIVATE pfem_settings pfem_case pfem_common pfem_output pfem_run CLI11::CLI11 Threads::Threads)
