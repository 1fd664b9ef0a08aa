cmake_minimum_required(VERSION 3.16)
project(sim_controller LANGUAGES C CXX)

add_subdirectory(.. bridge)

add_executable(sim_controller controller.cpp)
target_compile_features(sim_controller PRIVATE cxx_std_17)
target_compile_options(sim_controller PRIVATE -Wall -Wextra -Werror)
target_link_libraries(sim_controller PRIVATE rtplan::bridge)
