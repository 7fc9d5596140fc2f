pfem_library(base SOURCES files.cpp text.cpp PUBLIC absl::statusor absl::strings absl::str_format)
