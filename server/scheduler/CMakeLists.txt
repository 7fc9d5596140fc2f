pfem_library(scheduler
  SOURCES attempt.cpp fair_queue.cpp housekeeper.cpp scheduler.cpp
  PUBLIC pfem_assignment pfem_store
  PRIVATE pfem_log)
