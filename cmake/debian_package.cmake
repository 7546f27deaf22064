# cpack makes khamsin_VERSION_ARCH.deb; contrib/package does so from a portable build.
set(CPACK_GENERATOR DEB)
set(CPACK_SOURCE_GENERATOR TGZ)
set(CPACK_SOURCE_IGNORE_FILES "/\\\\.git/" "^${PROJECT_SOURCE_DIR}/(build[^/]*|output)/")
set(CPACK_PACKAGE_CONTACT "The Khamsin maintainers")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "High-order simulation of compressible flow that carries particles")
set(CPACK_RESOURCE_FILE_LICENSE ${PROJECT_SOURCE_DIR}/LICENSE)
set(CPACK_STRIP_FILES ON)

set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_DESCRIPTION "A discontinuous Galerkin solver with Lagrangian particles, built on deal.II:
the program, its library and headers, example cases and a plotting tool.")
if(NOT KHAMSIN_PORTABLE)
  string(APPEND CPACK_DEBIAN_PACKAGE_DESCRIPTION "\nThis build needs a processor like the one it was made on.")
endif()
# dpkg-shlibdeps adds the packages of the shared libraries. Open MPI needs its programs on one rank too.
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS "openmpi-bin, python3 (>= 3.10), python3-h5py, python3-matplotlib, python3-numpy")
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "cmake, g++, libdeal.ii-dev, make")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "gmsh, paraview")
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON) # and with it, the call of ldconfig
include(CPack)
