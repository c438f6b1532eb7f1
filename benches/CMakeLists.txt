# It asks glibc how much memory is in use.
if(CMAKE_SYSTEM_NAME STREQUAL Linux)
  add_executable(bench_access EXCLUDE_FROM_ALL access.cpp)
  target_link_libraries(bench_access PRIVATE ingr::ingr)
  target_compile_features(bench_access PRIVATE cxx_std_17)
  ingr_warnings(bench_access)
endif()
