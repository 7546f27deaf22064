# The tests build the plugin template and the particle example against the installed library. These targets
# put their files into compile_commands.json, for clang-tidy and editors.
file(GLOB template_sources CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/contrib/plugin_template/*.cc)
add_library(plugin_template MODULE EXCLUDE_FROM_ALL ${template_sources})
target_link_libraries(plugin_template PRIVATE khamsin::plugin)
set_target_properties(plugin_template PROPERTIES UNITY_BUILD ${KHAMSIN_UNITY} UNITY_BUILD_BATCH_SIZE 0)

add_executable(particle_example EXCLUDE_FROM_ALL ${PROJECT_SOURCE_DIR}/contrib/particle_example/stirred_dust.cc)
target_link_libraries(particle_example PRIVATE khamsin::khamsin)
