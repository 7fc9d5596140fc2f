pfem_library(executors SOURCES local_executor.cpp PUBLIC pfem_assignment pfem_common Threads::Threads)
