# Gmsh is large, slow to load and under the GPL. So it is in a module, which only a case that needs it loads.
add_library(pfem-gmsh MODULE gmsh_module.cpp)
set_target_properties(pfem-gmsh PROPERTIES PREFIX "" LIBRARY_OUTPUT_DIRECTORY ${CMAKE_RUNTIME_OUTPUT_DIRECTORY})
target_link_libraries(pfem-gmsh PRIVATE pfem_settings ${PFEM_GMSH})

pfem_library(mesher SOURCES mesher.cpp PUBLIC pfem_geometry PRIVATE pfem_mesh ${CMAKE_DL_LIBS})
add_dependencies(pfem_mesher pfem-gmsh)
