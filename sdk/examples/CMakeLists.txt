# A project of its own, which uses an installed pfem:
#
#   cmake -S . -B build -DCMAKE_PREFIX_PATH=PREFIX && cmake --build build
cmake_minimum_required(VERSION 3.25)
project(pfem_examples LANGUAGES CXX)

find_package(pfem 0.1 REQUIRED COMPONENTS client solver)

add_executable(submit submit.cpp)
target_link_libraries(submit PRIVATE pfem::client)

add_executable(solve solve.cpp)
target_link_libraries(solve PRIVATE pfem::solver)
