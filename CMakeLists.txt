cmake_minimum_required(VERSION 3.21)

file(STRINGS Cargo.toml version_line REGEX "^version = " LIMIT_COUNT 1)
string(REGEX MATCH "[0-9]+\\.[0-9]+\\.[0-9]+" version "${version_line}")
project(ingr VERSION ${version} DESCRIPTION "Intergraph raster files, Wavefront RLA and Img" LANGUAGES C CXX)

option(INGR_BUILD_COMMAND "Build the ingr command" ${PROJECT_IS_TOP_LEVEL})
option(INGR_BUILD_PLUGIN "Build the GDAL plugin, if GDAL is found" ${PROJECT_IS_TOP_LEVEL})
option(INGR_BUILD_TESTS "Build the examples and tests" ${PROJECT_IS_TOP_LEVEL})
option(INGR_WERROR "Treat C and C++ warnings as errors" OFF)

if(PROJECT_IS_TOP_LEVEL AND NOT CMAKE_BUILD_TYPE AND NOT CMAKE_CONFIGURATION_TYPES)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "The build type" FORCE)
endif()

# Debian's GDAL looks for plugins in lib/<triplet>, which GNUInstallDirs picks only for /usr.
# Using it for every prefix keeps the layout right when the prefix is chosen at install time.
if(PROJECT_IS_TOP_LEVEL AND EXISTS /etc/debian_version AND CMAKE_LIBRARY_ARCHITECTURE)
  set(CMAKE_INSTALL_LIBDIR lib/${CMAKE_LIBRARY_ARCHITECTURE} CACHE STRING "Libraries, under the prefix")
endif()
include(GNUInstallDirs)

function(ingr_warnings target)
  if(MSVC)
    target_compile_options(${target} PRIVATE /W4 $<$<BOOL:${INGR_WERROR}>:/WX>)
  else()
    target_compile_options(${target} PRIVATE -Wall -Wextra -Wpedantic $<$<BOOL:${INGR_WERROR}>:-Werror>)
  endif()
endfunction()

include(cmake/Cargo.cmake)
include(cmake/Install.cmake)

if(INGR_BUILD_PLUGIN)
  find_package(GDAL QUIET)
  if(NOT GDAL_FOUND)
    message(STATUS "GDAL was not found: building everything but the plugin")
  elseif(GDAL_VERSION AND GDAL_VERSION VERSION_LESS 3.6)
    message(STATUS "GDAL ${GDAL_VERSION} is older than 3.6: building everything but the plugin")
  else()
    message(STATUS "Building the plugin for GDAL ${GDAL_VERSION}")
    add_subdirectory(gdal)
  endif()
endif()

if(INGR_BUILD_TESTS)
  enable_testing()
  add_subdirectory(examples-c)
  add_subdirectory(tests)
  add_subdirectory(benches)
endif()

if(PROJECT_IS_TOP_LEVEL)
  include(cmake/Package.cmake)
endif()
