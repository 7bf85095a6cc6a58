# Finds what the library links and gathers it in synge::dependencies.
# The installed package includes this file too, for users of the static library.
find_package(MPI REQUIRED COMPONENTS C)
if(NOT TARGET synge::dependencies)
  find_package(LAPACK REQUIRED)
  find_path(SYNGE_METIS_INCLUDE metis.h REQUIRED)
  find_library(SYNGE_METIS_LIBRARY metis REQUIRED)
  find_path(SYNGE_CHOLMOD_INCLUDE cholmod.h PATH_SUFFIXES suitesparse REQUIRED)
  find_library(SYNGE_CHOLMOD_LIBRARY cholmod REQUIRED)
  find_library(SYNGE_AMD_LIBRARY amd REQUIRED)
  add_library(synge::dependencies INTERFACE IMPORTED GLOBAL)
  target_include_directories(synge::dependencies INTERFACE
    ${SYNGE_METIS_INCLUDE} ${SYNGE_CHOLMOD_INCLUDE})
  target_link_libraries(synge::dependencies INTERFACE ${SYNGE_CHOLMOD_LIBRARY} ${SYNGE_AMD_LIBRARY}
    ${SYNGE_METIS_LIBRARY} ${LAPACK_LIBRARIES} ${CMAKE_DL_LIBS} m)
endif()
