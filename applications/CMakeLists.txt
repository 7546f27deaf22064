# One program a file: projection_study.cc becomes khamsin-projection-study.
file(GLOB mains CONFIGURE_DEPENDS *.cc)
file(RELATIVE_PATH library_from_programs ${CMAKE_INSTALL_PREFIX}/bin ${CMAKE_INSTALL_FULL_LIBDIR})
foreach(main ${mains})
  get_filename_component(name ${main} NAME_WE)
  add_executable(application_${name} ${main})
  target_link_libraries(application_${name} PRIVATE khamsin CLI11::CLI11)
  string(REPLACE "_" "-" program ${name})
  if(NOT program STREQUAL "khamsin")
    set(program khamsin-${program})
  endif()
  set_target_properties(application_${name} PROPERTIES OUTPUT_NAME ${program}
    INSTALL_RPATH "$ORIGIN/${library_from_programs}" INSTALL_RPATH_USE_LINK_PATH ON)
  install(TARGETS application_${name} DESTINATION bin)
endforeach()

add_executable(machine_limits EXCLUDE_FROM_ALL ${PROJECT_SOURCE_DIR}/contrib/benchmarks/machine_limits.cc)
target_include_directories(machine_limits PRIVATE ${PROJECT_SOURCE_DIR}/include ${KHAMSIN_XSIMD_INCLUDE_DIR})

# The finite volumes that the benchmarks and tests compare with, with every optimisation that suits them.
add_executable(muscl EXCLUDE_FROM_ALL ${PROJECT_SOURCE_DIR}/contrib/benchmarks/baseline/muscl.cc)
target_compile_options(muscl PRIVATE -O3 -ffast-math -Wno-unknown-pragmas)
if(CMAKE_SYSTEM_PROCESSOR STREQUAL x86_64)
  target_compile_options(muscl PRIVATE -mprefer-vector-width=512)
endif()
if(KHAMSIN_TESTS)
  set_target_properties(muscl PROPERTIES EXCLUDE_FROM_ALL FALSE)
endif()
