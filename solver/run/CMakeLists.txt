pfem_library(run SOURCES checkpoints.cpp domain_mesh.cpp forcing.cpp run.cpp stepper.cpp
  PUBLIC pfem_problem
  PRIVATE pfem_fixed_mesh pfem_mesher pfem_moving_mesh pfem_output)
