cmake_minimum_required(VERSION 3.16)
project(example_controller LANGUAGES CXX)

find_package(rtplan_bridge 1 REQUIRED)
find_package(Threads REQUIRED)

add_executable(controller controller.cpp)
target_compile_features(controller PRIVATE cxx_std_17)
target_link_libraries(controller PRIVATE rtplan::bridge Threads::Threads)
