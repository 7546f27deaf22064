cmake_minimum_required(VERSION 3.21)
project(khamsin VERSION 0.1.0 LANGUAGES C CXX)

option(KHAMSIN_PORTABLE "Build for any processor of this architecture, not for this machine" OFF)
option(KHAMSIN_SANITIZE "Debug build with the address and undefined-behaviour sanitizers" OFF)
option(KHAMSIN_WERROR "Treat compiler warnings as errors" OFF)
option(KHAMSIN_UNITY "Compile sources in groups: faster from scratch, slower after an edit" OFF)
option(KHAMSIN_TESTS "Build the tests" ON)

include(GNUInstallDirs)
include(cmake/compiler.cmake)
include(cmake/dependencies.cmake)
include(cmake/unity.cmake)

add_subdirectory(source)
add_subdirectory(applications)
if(KHAMSIN_TESTS)
  enable_testing()
  add_subdirectory(tests)
  include(cmake/outside_projects.cmake)
endif()

include(cmake/install.cmake)
include(cmake/debian_package.cmake)
