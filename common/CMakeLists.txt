pfem_library(common SOURCES api.cpp process.cpp PUBLIC pfem_base pfem_messages)
