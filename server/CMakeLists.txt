# Each folder depends only on earlier ones.
foreach(folder log worker store executors scheduler rpc daemon)
  add_subdirectory(${folder})
endforeach()
