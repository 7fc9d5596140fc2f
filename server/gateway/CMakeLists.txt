pfem_library(gateway SOURCES call.cpp gateway.cpp origins.cpp protocol.cpp
  PUBLIC pfem_http pfem_common
  PRIVATE pfem_log PkgConfig::grpc)
