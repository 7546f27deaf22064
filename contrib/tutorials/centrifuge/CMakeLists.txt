# Copy this folder, then:
#   cmake -S . -B build -DCMAKE_PREFIX_PATH=/where/khamsin/is/installed -DCMAKE_BUILD_TYPE=Release
#   cmake --build build
#   mpirun -n 2 build/centrifuge
cmake_minimum_required(VERSION 3.21)
project(centrifuge LANGUAGES CXX)

find_package(khamsin REQUIRED) # brings deal.II and MPI

add_executable(centrifuge centrifuge.cc)
target_link_libraries(centrifuge PRIVATE khamsin::khamsin)
