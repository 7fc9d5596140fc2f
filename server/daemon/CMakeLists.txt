add_executable(pfemd backup.cpp command_line.cpp config_file.cpp listener.cpp machine.cpp main.cpp premises.cpp
                     serve.cpp web.cpp)
target_compile_definitions(pfemd PRIVATE PFEM_VERSION="${PROJECT_VERSION}")
target_link_libraries(pfemd PRIVATE pfem_settings pfem_case pfem_dashboard pfem_executors pfem_gateway pfem_log
                                    pfem_metrics pfem_rpc ${PFEM_GRPC_REFLECTION} PkgConfig::grpc CLI11::CLI11
                                    OpenSSL::Crypto yaml-cpp)
