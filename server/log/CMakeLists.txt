pfem_library(log SOURCES log.cpp PUBLIC pfem_common PRIVATE spdlog::spdlog)
