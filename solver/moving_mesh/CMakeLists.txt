pfem_library(moving_mesh FAST
  SOURCES alpha_shape.cpp balance.cpp bed.cpp bumpers.cpp coupled_step.cpp crevice.cpp delaunay.cpp elements.cpp
          equations.cpp erosion.cpp inlets.cpp instruments.cpp motion.cpp moving_mesh_flow.cpp projection_step.cpp
          seeding.cpp shadows.cpp snapshots.cpp structures.cpp suspension.cpp tiling.cpp upkeep.cpp viscosity.cpp
          volume_keeper.cpp wetting.cpp
  PUBLIC pfem_bodies pfem_grains pfem_linear pfem_mesh pfem_problem pfem_solids)
target_include_directories(pfem_moving_mesh SYSTEM PRIVATE ${PFEM_CGAL})
# CGAL's exact predicates switch the rounding mode, and their error bounds allow no contraction.
set_source_files_properties(delaunay.cpp PROPERTIES COMPILE_OPTIONS "-frounding-math;-ffp-contract=off;-ftrapping-math"
                                                    COMPILE_DEFINITIONS CGAL_DISABLE_GMP)
