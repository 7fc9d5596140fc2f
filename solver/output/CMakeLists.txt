pfem_library(output FAST
  SOURCES camera.cpp canvas.cpp checkpoint_file.cpp checksum.cpp expectations.cpp gallery.cpp history.cpp monitors.cpp
          painter.cpp plot.cpp recorder.cpp report.cpp stage.cpp vtk_reader.cpp vtk_writer.cpp
  PUBLIC pfem_problem
  PRIVATE pfem_parallel PkgConfig::deflate PNG::PNG)
