pfem_library(grains FAST
  SOURCES contact_kernel.cpp contact_law.cpp coupling.cpp dynamics.cpp filling.cpp grain.cpp injectors.cpp locator.cpp
          neighbours.cpp pairing.cpp picture.cpp spreader.cpp swarm.cpp walls.cpp
  PUBLIC pfem_bodies pfem_mesh pfem_problem
  PRIVATE PkgConfig::highway)
