find_package(Threads REQUIRED)

add_library(support STATIC support.c made_plan.c)
target_include_directories(support PUBLIC . ../src)
target_link_libraries(support PUBLIC rtplan::bridge m rt Threads::Threads)

set(suites checksum sampling validation following peers damage kills threads)
# A sanitizer's run time and an emulator both make system calls and allocations of their own.
if(NOT RTP_SANITIZE AND NOT CMAKE_CROSSCOMPILING)
  list(APPEND suites tick)
endif()
foreach(suite ${suites})
  add_executable(test_${suite} test_${suite}.c)
  target_link_libraries(test_${suite} support)
  add_test(NAME ${suite} COMMAND test_${suite})
  set_tests_properties(${suite} PROPERTIES TIMEOUT 120)
endforeach()

# Runs in a mount namespace of its own, with a /dev/shm of 1 MB.
add_executable(test_full test_full.c)
target_link_libraries(test_full support)
add_test(NAME full COMMAND unshare --map-root-user --mount sh -c
  "mount -t tmpfs -o size=1m tmpfs /dev/shm && exec \"$@\"" sh
  ${CMAKE_CROSSCOMPILING_EMULATOR} $<TARGET_FILE:test_full>)

if(RTP_FUZZ)
  target_compile_options(rtplan_bridge PRIVATE -fsanitize=fuzzer-no-link)
  add_executable(fuzz_reader fuzz_reader.c)
  target_compile_options(fuzz_reader PRIVATE -fsanitize=fuzzer)
  target_link_options(fuzz_reader PRIVATE -fsanitize=fuzzer)
  target_link_libraries(fuzz_reader support)
  add_test(NAME fuzz COMMAND fuzz_reader -seed=1 -max_total_time=8 -max_len=128 -len_control=0)
endif()
