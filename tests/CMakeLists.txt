# Labels: c, memcheck, header, source, command, plugin, hosts, packaging, released.

set(INGR_SHARED_DIR ${PROJECT_SOURCE_DIR}/../shared CACHE PATH "The public corpus and its tools")
set(INGR_TOOLS_DIR ${PROJECT_SOURCE_DIR}/build/tools CACHE PATH "What scripts/setup fetches for the tests")

add_test(NAME header.is_current COMMAND ${INGR_CARGO} test --locked --test header
  WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
set_tests_properties(header.is_current PROPERTIES LABELS header)

# The rest uses POSIX and ELF tools.
if(NOT CMAKE_SYSTEM_NAME STREQUAL Linux)
  return()
endif()

set(strictly -pedantic-errors -Wall -Wextra -Werror -fsyntax-only ${PROJECT_SOURCE_DIR}/include/ingr.h)
add_test(NAME header.is_c99 COMMAND ${CMAKE_C_COMPILER} -x c -std=c99 ${strictly})
add_test(NAME header.is_cpp11 COMMAND ${CMAKE_CXX_COMPILER} -x c++ -std=c++11 ${strictly})
set_tests_properties(header.is_c99 header.is_cpp11 PROPERTIES LABELS header)

add_test(NAME released.viewer COMMAND npm test WORKING_DIRECTORY ${PROJECT_SOURCE_DIR}/frontends/viewer)
set_tests_properties(released.viewer PROPERTIES LABELS released TIMEOUT 1200
  ENVIRONMENT "INGR_BUILD=${PROJECT_BINARY_DIR};INGR_SHARED=${INGR_SHARED_DIR}")

add_subdirectory(c)
add_subdirectory(python)
