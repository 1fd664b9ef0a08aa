cmake_minimum_required(VERSION 3.16)
project(rtplan_bridge VERSION 1.0.0 LANGUAGES C)

include(CMakePackageConfigHelpers)
include(GNUInstallDirs)

set(standalone OFF)
if(CMAKE_SOURCE_DIR STREQUAL PROJECT_SOURCE_DIR)
  set(standalone ON)
  if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
  endif()
endif()
option(RTP_TESTS "Build the tests" ${standalone})
option(RTP_WERROR "Treat warnings as errors" OFF)
option(RTP_FUZZ "Build the fuzzer (needs clang)" OFF)
set(RTP_SANITIZE "" CACHE STRING "Sanitizers, such as address,undefined or thread")

set(CMAKE_C_STANDARD 11)
set(CMAKE_C_EXTENSIONS OFF)
add_compile_definitions(_GNU_SOURCE)
add_compile_options(-Wall -Wextra -Wpedantic -Wshadow -Wconversion $<$<BOOL:${RTP_WERROR}>:-Werror>)
if(RTP_SANITIZE)
  add_compile_options(-g -fsanitize=${RTP_SANITIZE} -fno-sanitize-recover=all)
  add_link_options(-fsanitize=${RTP_SANITIZE})
endif()

file(GLOB sources CONFIGURE_DEPENDS src/*.c)
add_library(rtplan_bridge ${sources})
add_library(rtplan::bridge ALIAS rtplan_bridge)
target_include_directories(rtplan_bridge PUBLIC
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include> $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
# No call through a lazily bound symbol, whose first use would run the dynamic linker in a tick.
target_compile_options(rtplan_bridge PRIVATE -fno-plt -fno-math-errno)
# The SIGBUS handler must outlive dlclose.
target_link_options(rtplan_bridge PRIVATE -Wl,-z,nodelete)
target_link_libraries(rtplan_bridge PRIVATE m rt) # rt: shm_open before glibc 2.34
set_target_properties(rtplan_bridge PROPERTIES
  EXPORT_NAME bridge
  VERSION ${PROJECT_VERSION}
  SOVERSION ${PROJECT_VERSION_MAJOR}
  C_VISIBILITY_PRESET hidden
  POSITION_INDEPENDENT_CODE ON)

set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/rtplan_bridge)
install(TARGETS rtplan_bridge EXPORT rtplan_bridge)
install(DIRECTORY include/ TYPE INCLUDE)
install(EXPORT rtplan_bridge NAMESPACE rtplan:: FILE rtplan_bridge-config.cmake
  DESTINATION ${package_folder})
write_basic_package_version_file(rtplan_bridge-config-version.cmake COMPATIBILITY SameMajorVersion)
install(FILES ${PROJECT_BINARY_DIR}/rtplan_bridge-config-version.cmake DESTINATION ${package_folder})

# Relative paths, so that `cmake --install --prefix` and moving the tree both work.
file(RELATIVE_PATH include_from_pkgconfig
  ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_FULL_INCLUDEDIR})
configure_file(rtplan_bridge.pc.in rtplan_bridge.pc @ONLY)
install(FILES ${PROJECT_BINARY_DIR}/rtplan_bridge.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)

if(RTP_TESTS)
  enable_testing()
  add_subdirectory(tests)
endif()
