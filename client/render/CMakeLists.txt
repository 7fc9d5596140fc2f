pfem_library(render FAST SOURCES caption.cpp film.cpp gif.cpp lettering.cpp snapshots.cpp
  PUBLIC pfem_client pfem_output
  PRIVATE Freetype::Freetype GIF::GIF)
set_source_files_properties(lettering.cpp PROPERTIES COMPILE_DEFINITIONS PFEM_FONT="${PFEM_FONT}")
