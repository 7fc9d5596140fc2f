pfem_library(solids FAST
  SOURCES braces.cpp carving.cpp contact.cpp elasticity.cpp factors.cpp pose.cpp readings.cpp shape.cpp solids.cpp supports.cpp thickness.cpp
  PUBLIC pfem_geometry pfem_linear pfem_materials pfem_mesh pfem_problem)
