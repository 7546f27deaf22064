# Each folder of GoogleTest files is one program, test_FOLDER, run on one rank. Its suites with "Parallel" in
# their name run on 2 and 3 ranks too. Tests named DISABLED_... in suites with "Long" in their name are labelled
# long: FOLDER.long, and FOLDER.long_on_3_ranks for those that are also "Parallel".
find_package(GTest REQUIRED)

# Open MPI refuses root, and more ranks than cores, unless told otherwise.
set(mpi_environment OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
  OMPI_MCA_rmaps_base_oversubscribe=1 OMPI_MCA_mpi_yield_when_idle=1 OMPI_MCA_hwloc_base_binding_policy=none)

list(APPEND mpi_environment KHAMSIN_ASSERTIONS=1)

if(KHAMSIN_SANITIZE)
  # Open MPI leaks by design, and Gmsh 4.8 frees an array with the wrong delete when it meets prisms.
  list(APPEND mpi_environment ASAN_OPTIONS=detect_leaks=0:alloc_dealloc_mismatch=0)
else()
  add_compile_options(-O1) # the tests spend their time in the library
endif()

file(GLOB support_sources CONFIGURE_DEPENDS support/*.cc)
add_library(test_support STATIC ${support_sources})
khamsin_use_unity(test_support)
target_include_directories(test_support PUBLIC ${CMAKE_CURRENT_SOURCE_DIR})
target_link_libraries(test_support PUBLIC khamsin GTest::gtest ${KHAMSIN_GMSH_LIBRARY})

function(khamsin_add_long_test name)
  add_test(NAME ${name} COMMAND ${ARGN} --gtest_also_run_disabled_tests)
  set_tests_properties(${name} PROPERTIES ENVIRONMENT "${mpi_environment}" LABELS long PROCESSORS 2 TIMEOUT 14400)
endfunction()

file(GLOB folders CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} *)
list(REMOVE_ITEM folders support)
foreach(folder ${folders})
  file(GLOB sources CONFIGURE_DEPENDS ${folder}/*.cc)
  if(NOT sources)
    continue()
  endif()
  add_executable(test_${folder} ${sources})
  khamsin_use_unity(test_${folder})
  target_link_libraries(test_${folder} PRIVATE test_support)
  add_test(NAME ${folder} COMMAND test_${folder})
  set_tests_properties(${folder} PROPERTIES ENVIRONMENT "${mpi_environment}" TIMEOUT 900)

  set(parallel_suites "")
  set(long_suites "")
  foreach(source ${sources})
    file(STRINGS ${source} matches REGEX "^TEST(_F|_P)?\\([A-Za-z0-9]*Long[A-Za-z0-9]*, DISABLED_")
    list(APPEND long_suites ${matches})
    file(STRINGS ${source} matches REGEX "^TEST(_F|_P)?\\([A-Za-z0-9]*Parallel")
    list(APPEND parallel_suites ${matches})
  endforeach()
  if(parallel_suites)
    foreach(ranks 2 3)
      add_test(NAME ${folder}_on_${ranks}_ranks COMMAND ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} ${ranks}
        $<TARGET_FILE:test_${folder}> --gtest_filter=*Parallel*)
      set_tests_properties(${folder}_on_${ranks}_ranks PROPERTIES
        ENVIRONMENT "${mpi_environment}" PROCESSORS 2 TIMEOUT 900)
    endforeach()
  endif()

  if(long_suites)
    khamsin_add_long_test(${folder}.long test_${folder} --gtest_filter=*Long*.DISABLED_*)
  endif()
  if(long_suites MATCHES "Parallel[A-Za-z0-9]*, ")
    khamsin_add_long_test(${folder}.long_on_3_ranks ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} 3
      $<TARGET_FILE:test_${folder}> --gtest_filter=*Long*Parallel*.DISABLED_*:*Parallel*Long*.DISABLED_*)
  endif()
endforeach()

target_compile_definitions(test_simulation PRIVATE KHAMSIN_CHECKPOINTS="${CMAKE_CURRENT_SOURCE_DIR}/checkpoints")
target_compile_definitions(test_fuzz PRIVATE KHAMSIN_FUZZ_CORPUS="${CMAKE_CURRENT_SOURCE_DIR}/fuzz/corpus")

include(${PROJECT_SOURCE_DIR}/cmake/case_tests.cmake)
