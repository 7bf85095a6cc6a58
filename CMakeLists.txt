cmake_minimum_required(VERSION 3.18)
project(synge VERSION 0.1.0 LANGUAGES C
        DESCRIPTION "Parallel linear elasticity with guaranteed error bounds")

string(COMPARE EQUAL "${CMAKE_SOURCE_DIR}" "${PROJECT_SOURCE_DIR}" top_level)
option(SYNGE_DRIVER "Build the synge program (needs libyaml and cJSON)" ${top_level})
option(SYNGE_EXAMPLES "Build the examples" ${top_level})
option(SYNGE_TESTS "Build the tests (needs cmocka)" OFF)
option(SYNGE_WERROR "Treat warnings as errors" OFF)
option(SYNGE_SANITIZE "Build with AddressSanitizer and UndefinedBehaviorSanitizer" OFF)
option(SYNGE_DISPATCH "Pick AVX2 or AVX-512 kernels at run time where the compiler can" ON)

if(top_level AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_C_STANDARD 11)
set(CMAKE_C_STANDARD_REQUIRED ON)
set(CMAKE_C_EXTENSIONS OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

include(GNUInstallDirs)
include(cmake/dependencies.cmake)
include(cmake/flags.cmake)

file(GLOB_RECURSE library_sources CONFIGURE_DEPENDS src/*.c)
list(FILTER library_sources EXCLUDE REGEX "/src/cli/[^/]*$")
add_library(synge_objects OBJECT ${library_sources})
set_target_properties(synge_objects PROPERTIES
  POSITION_INDEPENDENT_CODE ON C_VISIBILITY_PRESET hidden)
target_include_directories(synge_objects PRIVATE include src)
target_compile_definitions(synge_objects PRIVATE SYNGE_VERSION="${PROJECT_VERSION}")
target_link_libraries(synge_objects PRIVATE MPI::MPI_C synge::dependencies)

add_library(synge SHARED $<TARGET_OBJECTS:synge_objects>)
add_library(synge_static STATIC $<TARGET_OBJECTS:synge_objects>)
foreach(library synge synge_static)
  add_library(synge::${library} ALIAS ${library})
  set_target_properties(${library} PROPERTIES OUTPUT_NAME synge)
  target_include_directories(${library} PUBLIC
    $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
    $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
  # C++ users get MPI's C interface alone, which is all that MPI::MPI_C links.
  target_compile_definitions(${library} INTERFACE OMPI_SKIP_MPICXX MPICH_SKIP_MPICXX)
  target_link_libraries(${library} PUBLIC MPI::MPI_C)
endforeach()
target_link_libraries(synge_static PRIVATE synge::dependencies)
target_link_libraries(synge PRIVATE $<BUILD_INTERFACE:synge::dependencies>)
target_link_options(synge PRIVATE LINKER:--version-script=${PROJECT_SOURCE_DIR}/cmake/exports.map)
set_target_properties(synge PROPERTIES VERSION ${PROJECT_VERSION} SOVERSION ${PROJECT_VERSION_MAJOR})

if(SYNGE_DRIVER)
  file(GLOB driver_sources CONFIGURE_DEPENDS src/cli/*.c)
  find_package(PkgConfig REQUIRED)
  pkg_check_modules(driver_libraries REQUIRED IMPORTED_TARGET yaml-0.1 libcjson)
  add_executable(synge_driver ${driver_sources})
  set_target_properties(synge_driver PROPERTIES OUTPUT_NAME synge)
  target_link_libraries(synge_driver PRIVATE synge_static PkgConfig::driver_libraries m)
endif()

include(cmake/install.cmake)

if(SYNGE_EXAMPLES)
  add_subdirectory(examples)
endif()
if(SYNGE_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
