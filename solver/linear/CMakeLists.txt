pfem_library(linear FAST
  SOURCES aggregation.cpp diffusion_solver.cpp general_solver.cpp multigrid.cpp smoother.cpp sparse_matrix.cpp
  PUBLIC pfem_parallel
  PRIVATE Eigen3::Eigen)
