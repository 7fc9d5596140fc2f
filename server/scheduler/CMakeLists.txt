pfem_library(scheduler SOURCES scheduler.cpp PUBLIC pfem_store PRIVATE spdlog::spdlog)
