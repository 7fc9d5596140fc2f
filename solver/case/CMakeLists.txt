pfem_library(case
  SOURCES case_files.cpp check_bodies.cpp check_boundaries.cpp check_domain.cpp check_grains.cpp check_materials.cpp check_method.cpp check_observations.cpp check_physics.cpp
          check_samples.cpp check_tables.cpp diagnostics.cpp formula.cpp grain_sizes.cpp load_case.cpp overrides.cpp schema.cpp
          shapes.cpp table.cpp values.cpp yaml_document.cpp yaml_reader.cpp yaml_writer.cpp zones.cpp
  PUBLIC pfem_messages pfem_problem
  PRIVATE pfem_mesh pfem_output PkgConfig::muparser yaml-cpp)
