# Installation, the CMake and pkg-config packages, and CPack.
include(CMakePackageConfigHelpers)
set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/synge)

install(TARGETS synge synge_static EXPORT synge)
install(DIRECTORY include/synge TYPE INCLUDE)
install(EXPORT synge NAMESPACE synge:: FILE synge-targets.cmake DESTINATION ${package_dir})
if(TARGET synge_driver)
  install(TARGETS synge_driver)
endif()
install(FILES LICENSE README.md TYPE DOC)
install(DIRECTORY docs TYPE DOC)

write_basic_package_version_file(synge-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES cmake/synge-config.cmake cmake/dependencies.cmake
              ${PROJECT_BINARY_DIR}/synge-config-version.cmake DESTINATION ${package_dir})

# Paths are relative to the .pc file, so that the installed tree can be moved.
file(RELATIVE_PATH pc_to_include ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig
     ${CMAKE_INSTALL_FULL_INCLUDEDIR})
list(TRANSFORM MPI_C_INCLUDE_DIRS PREPEND -I OUTPUT_VARIABLE pc_mpi_flags)
list(JOIN pc_mpi_flags " " pc_mpi_flags)
list(JOIN MPI_C_LIBRARIES " " pc_mpi_libraries)
get_target_property(pc_private synge::dependencies INTERFACE_LINK_LIBRARIES)
list(TRANSFORM pc_private PREPEND -l REGEX "^[a-z]+$")
list(JOIN pc_private " " pc_private)
configure_file(cmake/synge.pc.in synge.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/synge.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)

if(top_level)
  set(CPACK_GENERATOR DEB)
  set(CPACK_SOURCE_GENERATOR TGZ)
  set(CPACK_SOURCE_PACKAGE_FILE_NAME synge-${PROJECT_VERSION})
  set(CPACK_SOURCE_IGNORE_FILES "/\\.git/" "^${PROJECT_SOURCE_DIR}/build[^/]*/"
      "^${PROJECT_BINARY_DIR}/" "/__pycache__/" "/\\.mypy_cache/")
  set(CPACK_VERBATIM_VARIABLES ON)
  set(CPACK_PACKAGE_CONTACT "The Synge developers")
  set(CPACK_RESOURCE_FILE_LICENSE ${PROJECT_SOURCE_DIR}/LICENSE)
  set(CPACK_STRIP_FILES ON)
  set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
  set(CPACK_DEBIAN_PACKAGE_SECTION science)
  set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
  set(CPACK_DEBIAN_PACKAGE_DEPENDS "openmpi-bin, libopenmpi-dev")
  set(CPACK_DEBIAN_PACKAGE_SUGGESTS "libmetis-dev, libsuitesparse-dev, libopenblas-dev")
  include(CPack)
endif()
