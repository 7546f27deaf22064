file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cc)
add_library(khamsin SHARED ${sources})
khamsin_use_unity(khamsin)
add_library(khamsin::khamsin ALIAS khamsin)
set_target_properties(khamsin PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR}
  INSTALL_RPATH_USE_LINK_PATH ON)
set_property(SOURCE base/version.cc PROPERTY COMPILE_DEFINITIONS KHAMSIN_VERSION="${PROJECT_VERSION}")

# A plugin needs the public headers, and links to nothing.
add_library(khamsin_plugin INTERFACE)
add_library(khamsin::plugin ALIAS khamsin_plugin)
set_target_properties(khamsin_plugin PROPERTIES EXPORT_NAME plugin)
target_include_directories(khamsin_plugin INTERFACE
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:include>)
target_compile_features(khamsin_plugin INTERFACE cxx_std_17)

# The internal headers are not installed, so neither is what they need.
target_include_directories(khamsin SYSTEM PUBLIC
  $<BUILD_INTERFACE:${KHAMSIN_XSIMD_INCLUDE_DIR}> $<BUILD_INTERFACE:${KHAMSIN_RANDOM123_INCLUDE_DIR}>)
target_link_libraries(khamsin
  PUBLIC khamsin_plugin "$<BUILD_INTERFACE:khamsin_dealii;MPI::MPI_CXX;fmt::fmt>"
  INTERFACE $<INSTALL_INTERFACE:khamsin::dealii>
  PRIVATE HDF5::HDF5 nlohmann_json::nlohmann_json ${KHAMSIN_MUPARSER_LIBRARY} ${KHAMSIN_GMSH_LIBRARY}
    ${CMAKE_DL_LIBS})
if(KHAMSIN_SANITIZE)
  target_link_options(khamsin INTERFACE -fsanitize=address,undefined)
endif()
