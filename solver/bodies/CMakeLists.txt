pfem_library(bodies FAST
  SOURCES collisions.cpp domain_walls.cpp rigid_body.cpp surfaces.cpp
  PUBLIC pfem_geometry pfem_mesh pfem_problem)
