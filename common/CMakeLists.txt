pfem_library(common SOURCES api.cpp process.cpp quantities.cpp PUBLIC pfem_base pfem_messages)
