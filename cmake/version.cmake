# Run at every build, with SOURCE, OUTPUT, VERSION and BUILD. It touches the output only if that changes.

set(commit "$Format:%h$")  # `git archive` fills this in.
if(EXISTS ${SOURCE}/.git)
  execute_process(COMMAND git describe --always --exclude=* --abbrev=10 --dirty=+changes WORKING_DIRECTORY ${SOURCE}
                  OUTPUT_VARIABLE commit OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
endif()
if(commit MATCHES "^[0-9a-f]")
  set(commit "commit ${commit}")
else()
  set(commit "unknown commit")
endif()
configure_file(${SOURCE}/common/version.cpp.in ${OUTPUT} @ONLY)
