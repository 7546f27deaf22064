# Copy this folder, keep the files that you need, and build libmy_models.so:
#   cmake -S . -B build -DCMAKE_PREFIX_PATH=/where/khamsin/is/installed
#   cmake --build build
#   khamsin case.prm
cmake_minimum_required(VERSION 3.21)
project(my_models LANGUAGES CXX)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release)
endif()

find_package(khamsin REQUIRED COMPONENTS plugin)

file(GLOB sources CONFIGURE_DEPENDS *.cc)
add_library(my_models MODULE ${sources})
target_link_libraries(my_models PRIVATE khamsin::plugin)
# Lets the compiler vectorise loops that call sqrt. Add -march=native for a plugin that stays on this machine.
target_compile_options(my_models PRIVATE -fno-math-errno)
