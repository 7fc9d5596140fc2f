pfem_library(rpc
  SOURCES admin_service.cpp case_checker.cpp event_feed.cpp gate.cpp intake.cpp job_files.cpp job_service.cpp
          previewer.cpp snapshot_feed.cpp watchers.cpp
  PUBLIC pfem_scheduler pfem_stubs
  PRIVATE pfem_case pfem_executors pfem_log pfem_output pfem_version)
