# Each folder depends only on earlier ones.
foreach(folder base geometry problem mesh mesher linear materials solids bodies grains fixed_mesh moving_mesh output case run)
  add_subdirectory(${folder})
endforeach()
