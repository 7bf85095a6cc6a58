# Each FOLDER/test_NAME.c is a cmocka program, built with the other C files of its folder and run
# on the ranks that its "Ranks:" comment lists. Each FOLDER/test_NAME.py is a unittest module.
find_package(PkgConfig REQUIRED)
pkg_check_modules(cmocka REQUIRED IMPORTED_TARGET cmocka)
find_program(SYNGE_PYTHON python3 PATHS /usr/bin NO_DEFAULT_PATH)
find_program(SYNGE_PYTHON python3 REQUIRED)

# Open MPI's settings for more ranks than cores, as root too. A failed assertion aborts, so that
# the other ranks do not wait for ever.
set(environment
  OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_pml=ob1
  OMPI_MCA_btl=self,vader OMPI_MCA_rmaps_base_oversubscribe=1 OMPI_MCA_mpi_yield_when_idle=1
  OMPI_MCA_hwloc_base_binding_policy=none OMPI_MCA_odls_base_sigkill_timeout=0
  OPENBLAS_NUM_THREADS=1 CMOCKA_TEST_ABORT=1 PYTHONDONTWRITEBYTECODE=1
  LSAN_OPTIONS=suppressions=${CMAKE_CURRENT_SOURCE_DIR}/support/mpi_leaks.txt:print_suppressions=0
  PYTHONPATH=${CMAKE_CURRENT_SOURCE_DIR}/support
  SYNGE_SOURCE=${PROJECT_SOURCE_DIR} SYNGE_BUILD=${PROJECT_BINARY_DIR})

file(GLOB support_sources CONFIGURE_DEPENDS support/*.c)
add_library(test_support STATIC ${support_sources})
target_include_directories(test_support PUBLIC . ${PROJECT_SOURCE_DIR}/src)
target_link_libraries(test_support PUBLIC synge_static synge::dependencies PkgConfig::cmocka)

# These are slowest under the sanitizers, so only `.ci/run --thorough` repeats them there.
set(slow_programs api_memory bound_guarantee bound_sharpening guarantee_exact guarantee_random
    solver_robustness solver_scalability)

file(GLOB programs CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} */test_*.c)
foreach(program ${programs})
  string(REGEX REPLACE "(.*)/test_(.*)\\.c" "\\1_\\2" name ${program})
  get_filename_component(folder ${program} DIRECTORY)
  if(NOT TARGET test_${folder}_shared)
    file(GLOB shared CONFIGURE_DEPENDS ${folder}/*.c)
    list(FILTER shared EXCLUDE REGEX "/test_[^/]*$")
    if(shared)
      add_library(test_${folder}_shared STATIC ${shared})
      target_link_libraries(test_${folder}_shared PUBLIC test_support)
    else()
      add_library(test_${folder}_shared ALIAS test_support)
    endif()
  endif()
  add_executable(${name} ${program})
  target_link_libraries(${name} PRIVATE test_${folder}_shared)

  file(STRINGS ${program} line REGEX "Ranks:" LIMIT_COUNT 1)
  string(REGEX REPLACE ".*Ranks:" "" line "${line}")
  string(REGEX MATCHALL "[0-9]+" rank_counts "${line}")
  if(NOT rank_counts)
    message(FATAL_ERROR "${program} has no \"Ranks:\" comment")
  endif()
  foreach(ranks ${rank_counts})
    add_test(NAME ${name}.${ranks}
             COMMAND ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} ${ranks} $<TARGET_FILE:${name}>)
    # Ranks that share cores with another test wait on each other for several times as long.
    set_tests_properties(${name}.${ranks} PROPERTIES
      ENVIRONMENT "${environment}" TIMEOUT 600 PROCESSORS ${ranks})
  endforeach()
  # CI repeats a program once under the sanitizers, on 2 ranks if it can.
  if(2 IN_LIST rank_counts)
    set(ranks 2)
  else()
    list(GET rank_counts 0 ranks)
  endif()
  if(name IN_LIST slow_programs)
    set_tests_properties(${name}.${ranks} PROPERTIES LABELS sanitize-slow)
  else()
    set_tests_properties(${name}.${ranks} PROPERTIES LABELS sanitize)
  endif()
endforeach()

file(GLOB scripts CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} */test_*.py)
foreach(script ${scripts})
  string(REGEX REPLACE "(.*)/test_(.*)\\.py" "\\1_\\2" name ${script})
  add_test(NAME ${name} COMMAND ${SYNGE_PYTHON} ${CMAKE_CURRENT_SOURCE_DIR}/${script})
  set_tests_properties(${name} PROPERTIES ENVIRONMENT "${environment}" TIMEOUT 600 PROCESSORS 2)
endforeach()
add_subdirectory(benchmarks)
