pfem_library(rpc
  SOURCES job_files.cpp job_service.cpp snapshot_feed.cpp watchers.cpp
  PUBLIC pfem_scheduler pfem_stubs
  PRIVATE pfem_case pfem_output spdlog::spdlog)
