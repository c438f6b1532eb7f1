# /vsiingr/, for any GDAL from 3.0. It needs no GDAL to build.
file(GLOB sources CONFIGURE_DEPENDS *.c)
add_library(gdal_VSIINGR MODULE ${sources})
target_link_libraries(gdal_VSIINGR PRIVATE ingr::ingr_static)
target_compile_features(gdal_VSIINGR PRIVATE c_std_99)
ingr_warnings(gdal_VSIINGR)
set_target_properties(gdal_VSIINGR PROPERTIES PREFIX ""
  LIBRARY_OUTPUT_DIRECTORY $<1:${PROJECT_BINARY_DIR}/gdalplugins>)
if(UNIX)
  target_link_options(gdal_VSIINGR PRIVATE LINKER:--version-script=${CMAKE_CURRENT_SOURCE_DIR}/exports.map
    LINKER:--gc-sections LINKER:--no-undefined LINKER:-z,nodelete)
endif()
install(TARGETS gdal_VSIINGR LIBRARY DESTINATION ${plugin_folder})
