# Copy this folder, then:
#   cmake -S . -B build -DCMAKE_PREFIX_PATH=/where/khamsin/is/installed -DCMAKE_BUILD_TYPE=Release
#   cmake --build build
#   mpirun -n 2 build/dusty_bend
cmake_minimum_required(VERSION 3.21)
project(dusty_bend LANGUAGES CXX)

find_package(khamsin REQUIRED) # brings deal.II and MPI

add_executable(dusty_bend dusty_bend.cc)
target_link_libraries(dusty_bend PRIVATE khamsin::khamsin)
