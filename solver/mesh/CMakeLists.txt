pfem_library(mesh FAST SOURCES box_mesher.cpp locate.cpp mesh.cpp periodic.cpp sites.cpp PUBLIC pfem_parallel)
