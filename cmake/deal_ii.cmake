# Shared by Khamsin's own build and by its installed package.

# Gives the interface library `target` what deal.II's `build` (RELEASE or DEBUG) needs, without deal.II's
# compiler flags.
function(khamsin_use_dealii target build)
  include(${DEAL_II_TARGET_CONFIG})
  target_include_directories(${target} SYSTEM INTERFACE ${DEAL_II_INCLUDE_DIRS})
  target_compile_definitions(${target} INTERFACE
    ${DEAL_II_USER_DEFINITIONS} ${DEAL_II_USER_DEFINITIONS_${build}})
  target_link_libraries(${target} INTERFACE ${DEAL_II_TARGET_${build}})
endfunction()
