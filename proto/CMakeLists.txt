# pfem_messages holds the API's messages, and pfem_stubs its gRPC services.

set(generated ${PROJECT_BINARY_DIR}/generated)
file(MAKE_DIRECTORY ${generated})

# pfem_protos(TARGET ROOT [GRPC] FILES ...) compiles protos, named from ROOT and without their ending.
function(pfem_protos target root)
  cmake_parse_arguments(ARG "GRPC" "" "FILES" ${ARGN})
  set(generated ${PROJECT_BINARY_DIR}/generated)
  if(ARG_GRPC)
    set(ending grpc.pb)
    set(generator --grpc_out=${generated} --plugin=protoc-gen-grpc=${PFEM_GRPC_PLUGIN})
  else()
    set(ending pb)
    set(generator --cpp_out=${generated})
  endif()
  add_library(${target} STATIC)
  foreach(name ${ARG_FILES})
    add_custom_command(
      OUTPUT ${generated}/${name}.${ending}.cc ${generated}/${name}.${ending}.h
      COMMAND protobuf::protoc -I ${PROJECT_SOURCE_DIR}/proto -I ${root} ${generator} ${name}.proto
      DEPENDS ${root}/${name}.proto
      COMMENT "Generating ${name}.${ending}.cc")
    target_sources(${target} PRIVATE ${generated}/${name}.${ending}.cc)
  endforeach()
  target_include_directories(${target} SYSTEM PUBLIC $<BUILD_INTERFACE:${generated}>)
  target_link_libraries(${target} PUBLIC protobuf::libprotobuf)
endfunction()

pfem_protos(pfem_messages ${CMAKE_CURRENT_SOURCE_DIR} FILES pfem/v1/admin_service pfem/v1/case pfem/v1/fields
            pfem/v1/job pfem/v1/job_service)
pfem_protos(pfem_stubs ${CMAKE_CURRENT_SOURCE_DIR} GRPC FILES pfem/v1/admin_service pfem/v1/job_service)
target_link_libraries(pfem_stubs PUBLIC pfem_messages PkgConfig::grpc)
