find_package(MPI REQUIRED COMPONENTS C)
find_path(HYPRE_INCLUDE HYPRE.h PATH_SUFFIXES hypre REQUIRED)
find_library(HYPRE_LIBRARY HYPRE REQUIRED)
find_path(CHOLMOD_INCLUDE cholmod.h PATH_SUFFIXES suitesparse REQUIRED)
find_library(CHOLMOD_LIBRARY cholmod REQUIRED)

add_executable(pressure-solvers pressure_solvers.cpp)
target_include_directories(pressure-solvers SYSTEM PRIVATE ${HYPRE_INCLUDE} ${CHOLMOD_INCLUDE})
target_compile_definitions(pressure-solvers PRIVATE OMPI_SKIP_MPICXX)
target_link_libraries(pressure-solvers PRIVATE pfem_settings pfem_linear pfem_mesh MPI::MPI_C ${HYPRE_LIBRARY}
                                               ${CHOLMOD_LIBRARY})

add_executable(solid-solvers solid_solvers.cpp)
target_include_directories(solid-solvers SYSTEM PRIVATE ${CHOLMOD_INCLUDE})
target_compile_options(solid-solvers PRIVATE -O3)
target_link_libraries(solid-solvers PRIVATE pfem_settings pfem_solids Eigen3::Eigen ${CHOLMOD_LIBRARY})

add_executable(bandwidth-benchmark bandwidth.cpp)
target_compile_options(bandwidth-benchmark PRIVATE -O3)
target_link_libraries(bandwidth-benchmark PRIVATE pfem_settings pfem_fixed_mesh)

add_executable(service-benchmark service.cpp service_load.cpp)
target_compile_definitions(service-benchmark PRIVATE PFEM_SOURCE="${PROJECT_SOURCE_DIR}")
target_link_libraries(service-benchmark PRIVATE pfem_settings pfem_client pfem_store pfem_stubs pfem_test_programs)
add_dependencies(service-benchmark pfemd pfem-worker)

add_executable(gateway-benchmark gateway.cpp)
target_link_libraries(gateway-benchmark PRIVATE pfem_settings pfem_client pfem_test_programs)
add_dependencies(gateway-benchmark pfemd)
