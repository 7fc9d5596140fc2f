pfem_library(linear FAST
  SOURCES aggregation.cpp diffusion_solver.cpp multigrid.cpp smoother.cpp sparse_matrix.cpp
  PUBLIC pfem_base OpenMP::OpenMP_CXX
  PRIVATE Eigen3::Eigen)
