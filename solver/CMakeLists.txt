# Each folder depends only on earlier ones.
foreach(folder base problem mesh linear fixed_mesh output case run)
  add_subdirectory(${folder})
endforeach()
