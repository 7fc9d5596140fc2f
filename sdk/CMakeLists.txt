pfem_library(solver SOURCES conclusion.cpp solver.cpp PUBLIC pfem_common pfem_run PRIVATE pfem_case pfem_output)
target_include_directories(pfem_solver PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>)
