# What cmake --install copies. The programs find the rest by relative paths, so the prefix may be moved.
include(CMakePackageConfigHelpers)

set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/khamsin)
install(TARGETS khamsin khamsin_plugin EXPORT khamsinTargets)
install(EXPORT khamsinTargets NAMESPACE khamsin:: DESTINATION ${package_folder})
configure_package_config_file(cmake/khamsinConfig.cmake.in package/khamsinConfig.cmake
  INSTALL_DESTINATION ${package_folder})
write_basic_package_version_file(package/khamsinConfigVersion.cmake COMPATIBILITY SameMajorVersion)
install(FILES cmake/deal_ii.cmake ${PROJECT_BINARY_DIR}/package/khamsinConfig.cmake
  ${PROJECT_BINARY_DIR}/package/khamsinConfigVersion.cmake DESTINATION ${package_folder})
install(DIRECTORY include/khamsin DESTINATION include PATTERN internal EXCLUDE)

install(PROGRAMS contrib/khamsin-plot DESTINATION bin)
install(DIRECTORY contrib/khamsin_plot contrib/plugin_template contrib/particle_example contrib/tutorials
  DESTINATION share/khamsin PATTERN __pycache__ EXCLUDE PATTERN build EXCLUDE PATTERN output EXCLUDE)
install(DIRECTORY prm/ DESTINATION share/khamsin/examples PATTERN output EXCLUDE PATTERN *.msh EXCLUDE)
install(DIRECTORY docs DESTINATION share/doc/khamsin)
install(FILES README.md LICENSE CITATION.cff DESTINATION share/doc/khamsin OPTIONAL)

# Where khamsin --example looks before the program is installed.
file(CREATE_LINK ${PROJECT_SOURCE_DIR}/prm ${PROJECT_BINARY_DIR}/khamsin-examples SYMBOLIC)
