pfem_library(metrics SOURCES metrics.cpp PUBLIC pfem_common PRIVATE PkgConfig::grpc PkgConfig::prometheus)
