pfem_library(geometry FAST
  SOURCES box_tree.cpp closed_surface.cpp element_shapes.cpp layout.cpp msh_reader.cpp msh_sections.cpp
          named_mesh.cpp solid.cpp stl_reader.cpp tessellation.cpp
  PUBLIC pfem_base)
