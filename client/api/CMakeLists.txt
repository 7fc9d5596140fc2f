pfem_library(client SOURCES attaching.cpp client.cpp connection.cpp download.cpp PUBLIC pfem_common PRIVATE pfem_stubs)
