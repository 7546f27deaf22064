# Each tests/cases/test_NAME.py is the test cases.NAME, run by pytest. What it marks with pytest.mark.long is
# the test cases.NAME.long, labelled long.
file(GLOB case_files CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/tests/cases/test_*.py)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${case_files})

# The python3 on PATH need not be the one that sees Debian's packages.
set(python_modules "pytest, numpy, scipy, h5py, matplotlib")
if(case_files AND NOT KHAMSIN_PYTHON)
  foreach(candidate $ENV{KHAMSIN_PYTHON} /usr/bin/python3 python3)
    execute_process(COMMAND ${candidate} -c "import ${python_modules}" RESULT_VARIABLE status ERROR_QUIET)
    if(status EQUAL 0)
      set(KHAMSIN_PYTHON ${candidate} CACHE STRING "The Python interpreter that runs tests/cases")
      break()
    endif()
  endforeach()
  if(NOT KHAMSIN_PYTHON)
    message(WARNING "Found no Python that can import ${python_modules}, so the tests in tests/cases will fail. "
      "Install these or set KHAMSIN_PYTHON.")
    set(KHAMSIN_PYTHON python3)
  endif()
endif()

set(case_environment ${mpi_environment} PYTHONDONTWRITEBYTECODE=1
  KHAMSIN_BINARY_DIR=${PROJECT_BINARY_DIR} KHAMSIN_MPIEXEC=${MPIEXEC_EXECUTABLE})

function(khamsin_add_case_test name file markers)
  add_test(NAME ${name} COMMAND ${KHAMSIN_PYTHON} -m pytest -q -m "${markers}" ${file})
  set_tests_properties(${name} PROPERTIES ENVIRONMENT "${case_environment}" ${ARGN})
endfunction()

foreach(file ${case_files})
  get_filename_component(stem ${file} NAME_WLE)
  string(REGEX REPLACE "^test_" "cases." name ${stem})
  khamsin_add_case_test(${name} ${file} "not long" TIMEOUT 900)
  file(STRINGS ${file} long_marks REGEX "mark\\.long")
  if(long_marks)
    khamsin_add_case_test(${name}.long ${file} long LABELS long PROCESSORS 2 TIMEOUT 14400)
    set_tests_properties(${name} PROPERTIES SKIP_RETURN_CODE 5) # pytest's status when every test is long
  endif()
endforeach()
