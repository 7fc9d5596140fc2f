pfem_library(store
  SOURCES connections.cpp database.cpp digest.cpp disk_reserve.cpp job_filter.cpp job_record.cpp job_store.cpp
          owner_store.cpp schema.cpp token_store.cpp uploads.cpp
  PUBLIC pfem_common
  PRIVATE OpenSSL::Crypto SQLite::SQLite3)
