pfem_library(store SOURCES database.cpp job_store.cpp schema.cpp PUBLIC pfem_common PRIVATE SQLite::SQLite3)
