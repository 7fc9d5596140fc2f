pfem_library(client SOURCES client.cpp connection.cpp download.cpp PUBLIC pfem_common PRIVATE pfem_stubs)
