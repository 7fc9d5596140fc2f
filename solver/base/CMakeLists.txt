pfem_library(base SOURCES files.cpp text.cpp PUBLIC absl::statusor absl::strings absl::str_format)
pfem_library(parallel FAST SOURCES parallel.cpp PUBLIC pfem_base PRIVATE TBB::tbb)
