# Each folder depends only on earlier ones.
foreach(folder api batch render cli web)
  add_subdirectory(${folder})
endforeach()
