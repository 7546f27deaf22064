# The tests build the plugin template, the particle example and the tutorials against the installed library.
# These targets put their files into compile_commands.json, for clang-tidy and editors.
file(GLOB template_sources CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/contrib/plugin_template/*.cc)
add_library(plugin_template MODULE EXCLUDE_FROM_ALL ${template_sources})
target_link_libraries(plugin_template PRIVATE khamsin::plugin)
set_target_properties(plugin_template PROPERTIES UNITY_BUILD ${KHAMSIN_UNITY} UNITY_BUILD_BATCH_SIZE 0)

add_executable(particle_example EXCLUDE_FROM_ALL ${PROJECT_SOURCE_DIR}/contrib/particle_example/stirred_dust.cc)
target_link_libraries(particle_example PRIVATE khamsin::khamsin)

foreach(tutorial dusty_bend centrifuge)
  add_executable(${tutorial} EXCLUDE_FROM_ALL ${PROJECT_SOURCE_DIR}/contrib/tutorials/${tutorial}/${tutorial}.cc)
  target_link_libraries(${tutorial} PRIVATE khamsin::khamsin)
endforeach()

# A benchmark that uses the public headers alone.
add_executable(host_costs EXCLUDE_FROM_ALL ${PROJECT_SOURCE_DIR}/contrib/benchmarks/host_costs.cc)
target_link_libraries(host_costs PRIVATE khamsin::khamsin)
