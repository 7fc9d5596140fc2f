pfem_library(fixed_mesh FAST
  SOURCES band.cpp blobs.cpp boundaries.cpp boundary_drag.cpp boundary_readings.cpp carrier.cpp coupled_preconditioner.cpp coupled_step.cpp coupled_system.cpp cover.cpp fluid_equations.cpp immersion.cpp fixed_mesh_flow.cpp
          inlets.cpp instruments.cpp interface.cpp interface_fit.cpp mixture.cpp momentum.cpp
          nodal_means.cpp painting.cpp passages.cpp pressure_equation.cpp pressure_step.cpp tanks.cpp projection.cpp sampling.cpp
          scalar_characteristics.cpp scalar_diffusion.cpp scalar_eulerian.cpp scalar_field.cpp scalar_projection.cpp
          scalar_source.cpp scalars.cpp snapshots.cpp step_control.cpp streamline_kernel.cpp streamlines.cpp
          suspension.cpp tension.cpp tracer_update.cpp tracer_upkeep.cpp tracers.cpp upstream.cpp viscous_step.cpp
          volume_keeper.cpp
  PUBLIC pfem_grains pfem_linear pfem_mesh pfem_problem pfem_solids
  PRIVATE PkgConfig::highway)
