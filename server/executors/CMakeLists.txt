pfem_library(executors SOURCES local_executor.cpp PUBLIC pfem_common Threads::Threads)
