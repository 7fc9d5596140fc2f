pfem_library(run SOURCES run.cpp stepper.cpp PUBLIC pfem_problem PRIVATE pfem_fixed_mesh pfem_output)
