pfem_library(executors
  SOURCES local_executor.cpp slurm.cpp slurm_executor.cpp slurm_tracker.cpp traces.cpp
  PUBLIC pfem_launch Threads::Threads
  PRIVATE pfem_log PkgConfig::deflate)
