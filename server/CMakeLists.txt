# Each folder depends only on earlier ones.
foreach(folder log worker store executors scheduler rpc http gateway metrics daemon)
  add_subdirectory(${folder})
endforeach()
