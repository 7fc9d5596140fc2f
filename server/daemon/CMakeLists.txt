add_executable(pfemd machine.cpp main.cpp premises.cpp)
target_compile_definitions(pfemd PRIVATE PFEM_VERSION="${PROJECT_VERSION}")
target_link_libraries(pfemd PRIVATE pfem_settings pfem_executors pfem_rpc CLI11::CLI11 spdlog::spdlog)
