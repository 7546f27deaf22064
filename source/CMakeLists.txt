file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cc)
add_library(khamsin SHARED ${sources})
khamsin_use_unity(khamsin)
add_library(khamsin::khamsin ALIAS khamsin)
target_include_directories(khamsin PUBLIC ${PROJECT_SOURCE_DIR}/include)
target_include_directories(khamsin SYSTEM PUBLIC ${KHAMSIN_XSIMD_INCLUDE_DIR} ${KHAMSIN_RANDOM123_INCLUDE_DIR})
target_link_libraries(khamsin
  PUBLIC khamsin_dealii MPI::MPI_CXX fmt::fmt
  PRIVATE HDF5::HDF5 nlohmann_json::nlohmann_json ${KHAMSIN_MUPARSER_LIBRARY} ${KHAMSIN_GMSH_LIBRARY})
set_property(SOURCE base/version.cc PROPERTY COMPILE_DEFINITIONS KHAMSIN_VERSION="${PROJECT_VERSION}")
