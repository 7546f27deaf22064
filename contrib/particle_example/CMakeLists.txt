# Copy this folder, then:
#   cmake -S . -B build -DCMAKE_PREFIX_PATH=/where/khamsin/is/installed
#   cmake --build build
#   mpirun -n 2 build/stirred_dust stirred_dust.prm
cmake_minimum_required(VERSION 3.21)
project(stirred_dust LANGUAGES CXX)

find_package(khamsin REQUIRED) # brings deal.II and MPI

add_executable(stirred_dust stirred_dust.cc)
target_link_libraries(stirred_dust PRIVATE khamsin::khamsin)
