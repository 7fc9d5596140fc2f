pfem_library(fixed_mesh FAST
  SOURCES band.cpp blobs.cpp boundaries.cpp boundary_drag.cpp carrier.cpp fixed_mesh_flow.cpp instruments.cpp interface.cpp interface_fit.cpp
          mixture.cpp nodal_means.cpp open_flow.cpp painting.cpp pressure_step.cpp projection.cpp step_control.cpp
          streamline_kernel.cpp streamlines.cpp tracer_update.cpp tracer_upkeep.cpp tracers.cpp upstream.cpp
          viscous_step.cpp volume_keeper.cpp
  PUBLIC pfem_linear pfem_mesh pfem_problem
  PRIVATE PkgConfig::highway)
