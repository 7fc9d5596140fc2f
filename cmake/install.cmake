# What `cmake --install` puts under any prefix. The component `runtime` is enough to use pfem, and
# `development` to build on its libraries. Nothing holds the prefix, so an installation may be moved.

include(CMakePackageConfigHelpers)
set(private_lib ${CMAKE_INSTALL_LIBDIR}/pfem)
set(shared ${CMAKE_INSTALL_DATADIR})

set(CMAKE_INSTALL_DEFAULT_COMPONENT_NAME runtime)
file(RELATIVE_PATH bin_to_lib ${CMAKE_INSTALL_FULL_BINDIR} ${CMAKE_INSTALL_FULL_LIBDIR})
set_target_properties(pfem-worker PROPERTIES INSTALL_RPATH $ORIGIN/${bin_to_lib}/pfem)
install(TARGETS pfem pfemd pfem-worker)
install(TARGETS pfem-gmsh DESTINATION ${private_lib})

foreach(program pfem pfemd pfem-worker)
  set(page ${PROJECT_BINARY_DIR}/${program}.1.gz)
  add_custom_command(
    OUTPUT ${page}
    COMMAND ${program} --manual > ${program}.1
    COMMAND gzip --force --best --no-name ${program}.1
    DEPENDS ${program}
    COMMENT "Writing the manual page of ${program}")
  list(APPEND pages ${page})
endforeach()
add_custom_target(manual_pages ALL DEPENDS ${pages})
install(FILES ${pages} DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)

foreach(program pfem pfemd)
  install(FILES deploy/completion/pfem.bash DESTINATION ${shared}/bash-completion/completions RENAME ${program})
  install(FILES deploy/completion/pfem.fish DESTINATION ${shared}/fish/vendor_completions.d RENAME ${program}.fish)
endforeach()
install(FILES deploy/completion/pfem.zsh DESTINATION ${shared}/zsh/vendor-completions RENAME _pfem)

install(DIRECTORY examples proto DESTINATION ${shared}/pfem PATTERN CMakeLists.txt EXCLUDE PATTERN __pycache__ EXCLUDE)
install(DIRECTORY deploy/ci DESTINATION ${shared}/pfem/deploy USE_SOURCE_PERMISSIONS)
install(FILES deploy/nginx.conf deploy/pfemd.yaml deploy/prometheus.yml deploy/prometheus-alerts.yml
        DESTINATION ${shared}/pfem/deploy)
install(FILES deploy/pfemd.service DESTINATION lib/systemd/system)
install(DIRECTORY docs DESTINATION ${CMAKE_INSTALL_DOCDIR})
install(FILES README.md deploy/debian/copyright DESTINATION ${CMAKE_INSTALL_DOCDIR})

set(CMAKE_INSTALL_DEFAULT_COMPONENT_NAME development)
set(parts base bodies case common fixed_mesh geometry grains linear materials mesh mesher messages moving_mesh output
          parallel problem run solids stubs)
foreach(name client solver ${parts})
  if(name IN_LIST parts)
    set_target_properties(pfem_${name} PROPERTIES EXPORT_NAME internal_${name})
  else()
    set_target_properties(pfem_${name} PROPERTIES EXPORT_NAME ${name})
    target_compile_features(pfem_${name} INTERFACE cxx_std_20)
  endif()
  install(TARGETS pfem_${name} EXPORT pfem ARCHIVE DESTINATION ${private_lib}
          INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
endforeach()
# So that a program finds the mesher's module.
target_link_options(pfem_solver INTERFACE $<INSTALL_INTERFACE:LINKER:-rpath,$<INSTALL_PREFIX>/${private_lib}>)

# The headers that the public ones include go under pfem/ too, where no user's can be taken for them.
foreach(header sdk/include/pfem/client.h sdk/include/pfem/solver.h client/api/attaching.h client/api/client.h
               client/api/client_options.h client/api/download.h common/api.h)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${header})
  file(READ ${header} text)
  string(REGEX REPLACE "#include \"(client|common)/" "#include \"pfem/\\1/" text "${text}")
  string(REPLACE sdk/include/pfem/ "" name ${header})
  file(WRITE ${PROJECT_BINARY_DIR}/installed_headers/${name} "${text}")
endforeach()
install(DIRECTORY ${PROJECT_BINARY_DIR}/installed_headers/ ${PROJECT_BINARY_DIR}/generated/pfem/v1
        DESTINATION ${CMAKE_INSTALL_INCLUDEDIR}/pfem FILES_MATCHING PATTERN *.h)
install(DIRECTORY sdk/examples/ DESTINATION ${shared}/pfem/library-examples)

write_basic_package_version_file(pfem-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(EXPORT pfem NAMESPACE pfem:: FILE pfem-targets.cmake DESTINATION ${CMAKE_INSTALL_LIBDIR}/cmake/pfem)
install(FILES cmake/pfem-config.cmake ${PROJECT_BINARY_DIR}/pfem-config-version.cmake
        DESTINATION ${CMAKE_INSTALL_LIBDIR}/cmake/pfem)
