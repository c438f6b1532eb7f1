# Debian's Python is the one that has GDAL's and QGIS's modules.
find_program(INGR_PYTHON python3 HINTS /usr/bin)
if(NOT INGR_PYTHON OR NOT INGR_BUILD_COMMAND)
  message(STATUS "The Python tests need python3 and the command: leaving them out")
  return()
endif()

# Runs pytest on `path`; further arguments are its environment.
function(ingr_add_pytest name label path)
  add_test(NAME ${name} COMMAND ${INGR_PYTHON} -B -m pytest -q -rs -p no:cacheprovider ${path}
    WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR})
  set(environment INGR_TEST_NAME=${name} INGR_BUILD=${PROJECT_BINARY_DIR} INGR_SHARED=${INGR_SHARED_DIR}
    INGR_TOOLS=${INGR_TOOLS_DIR} ${ARGN})
  set_tests_properties(${name} PROPERTIES LABELS ${label} ENVIRONMENT "${environment}" TIMEOUT 2400)
endfunction()

ingr_add_pytest(header.keeps_the_abi header test_abi.py)
ingr_add_pytest(source.layers source test_layers.py)
if(NOT TARGET gdal_INGR)
  return()
endif()

set(plugin GDAL_DRIVER_PATH=${PROJECT_BINARY_DIR}/gdalplugins)
ingr_add_pytest(packaging packaging packaging)
ingr_add_pytest(plugin plugin plugin ${plugin})
ingr_add_pytest(peers plugin peers ${plugin})
ingr_add_pytest(command command command ${plugin})
ingr_add_pytest(vsi plugin vsi ${plugin})
set_property(TEST plugin vsi APPEND PROPERTY LABELS quick)
foreach(part linux wheel windows qgis_plugin qgis_day)
  ingr_add_pytest(released.${part} released released/test_${part}.py ${plugin})
endforeach()
foreach(host gdal_programs qgis dask)
  ingr_add_pytest(hosts.${host} hosts hosts/test_${host}.py ${plugin})
endforeach()

# The same plugin tests for each other GDAL that scripts/fetch-gdal has put among the tools.
file(GLOB other_gdals ${INGR_TOOLS_DIR}/gdal-*)
foreach(folder IN LISTS other_gdals)
  cmake_path(GET folder FILENAME name)
  file(GLOB library ${folder}/lib/libgdal*)
  add_library(${name} SHARED IMPORTED)
  set_target_properties(${name} PROPERTIES IMPORTED_LOCATION ${library}
    INTERFACE_INCLUDE_DIRECTORIES ${folder}/include)
  ingr_add_plugin(plugin_for_${name} ${name} ${PROJECT_BINARY_DIR}/${name}/gdalplugins)
  ingr_add_pytest(hosts.${name} hosts plugin GDAL_DRIVER_PATH=${PROJECT_BINARY_DIR}/${name}/gdalplugins
    INGR_LIBGDAL=${library} GDAL_DATA=${folder}/data/gdal PROJ_DATA=${folder}/data/proj)
endforeach()
