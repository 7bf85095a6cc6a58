# find_package(synge) gives synge::synge, the shared library, and with COMPONENTS static also what
# synge::synge_static links.
get_property(synge_languages GLOBAL PROPERTY ENABLED_LANGUAGES)
if(NOT "C" IN_LIST synge_languages)
  enable_language(C) # For MPI::MPI_C.
endif()
if("static" IN_LIST synge_FIND_COMPONENTS)
  include(${CMAKE_CURRENT_LIST_DIR}/dependencies.cmake)
else()
  include(CMakeFindDependencyMacro)
  find_dependency(MPI COMPONENTS C)
endif()
include(${CMAKE_CURRENT_LIST_DIR}/synge-targets.cmake)
