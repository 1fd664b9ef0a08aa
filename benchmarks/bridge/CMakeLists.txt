cmake_minimum_required(VERSION 3.16)
project(bridge_benchmarks LANGUAGES C)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
set(RTP_TESTS ON CACHE BOOL "" FORCE) # for their plans, and for test_kills
add_subdirectory(../../firmware_bridge firmware_bridge EXCLUDE_FROM_ALL)

add_executable(latency latency.c)
target_compile_definitions(latency PRIVATE _GNU_SOURCE)
target_compile_options(latency PRIVATE -Wall -Wextra $<$<BOOL:${RTP_WERROR}>:-Werror>)
target_link_libraries(latency support)
