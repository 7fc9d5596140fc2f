pfem_library(batch SOURCES baseline.cpp case_files.cpp grid.cpp junit.cpp results_table.cpp table.cpp PUBLIC pfem_common)
