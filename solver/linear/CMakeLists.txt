pfem_library(linear FAST
  SOURCES aggregation.cpp dense_ldlt.cpp diffusion_solver.cpp dissection.cpp factorisation.cpp general_solver.cpp
          multigrid.cpp sliced_rows.cpp smoother.cpp sparse_matrix.cpp
  PUBLIC pfem_parallel
  PRIVATE $<BUILD_INTERFACE:Eigen3::Eigen>)
