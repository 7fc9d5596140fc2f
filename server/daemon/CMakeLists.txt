add_executable(pfemd backup.cpp command_line.cpp config_file.cpp files_folder.cpp listener.cpp machine.cpp main.cpp
                     premises.cpp serve.cpp web.cpp)
target_link_libraries(pfemd PRIVATE pfem_settings pfem_case pfem_dashboard pfem_executors pfem_gateway pfem_log
                                    pfem_metrics pfem_rpc pfem_usage pfem_version ${PFEM_GRPC_REFLECTION}
                                    PkgConfig::grpc PkgConfig::systemd OpenSSL::Crypto yaml-cpp)
