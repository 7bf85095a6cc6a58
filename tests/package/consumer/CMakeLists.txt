# A user's project. It takes Synge from the installed package, or from the git URL in SYNGE_URL.
cmake_minimum_required(VERSION 3.18)
project(consumer C)

if(SYNGE_URL)
  include(FetchContent)
  FetchContent_Declare(synge GIT_REPOSITORY ${SYNGE_URL} GIT_TAG main)
  FetchContent_MakeAvailable(synge)
else()
  find_package(synge 0.1 REQUIRED COMPONENTS static)
endif()

add_executable(shared cantilever.c)
target_link_libraries(shared PRIVATE synge::synge)
add_executable(static cantilever.c)
target_link_libraries(static PRIVATE synge::synge_static)
