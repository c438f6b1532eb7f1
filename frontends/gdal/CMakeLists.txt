# The GDAL plugin. One binary serves one minor version of GDAL.

# Builds the plugin against the GDAL target `gdal`, into `folder`.
function(ingr_add_plugin name gdal folder)
  set(here ${CMAKE_CURRENT_FUNCTION_LIST_DIR})
  file(GLOB sources CONFIGURE_DEPENDS ${here}/*.cpp)
  add_library(${name} MODULE ${sources})
  target_link_libraries(${name} PRIVATE ingr::ingr_static ${gdal})
  target_compile_features(${name} PRIVATE cxx_std_17)
  ingr_warnings(${name})
  # The generator expression keeps multi-configuration generators from adding a subfolder.
  set_target_properties(${name} PROPERTIES
    OUTPUT_NAME gdal_INGR
    PREFIX ""
    LIBRARY_OUTPUT_DIRECTORY $<1:${folder}>
    CXX_VISIBILITY_PRESET hidden
    VISIBILITY_INLINES_HIDDEN ON)
  if(APPLE)
    set_target_properties(${name} PROPERTIES SUFFIX .dylib)
    target_link_options(${name} PRIVATE LINKER:-dead_strip LINKER:-exported_symbol,_GDALRegister_INGR)
  elseif(UNIX)
    # A host may load another libingr: ours must not show.
    target_link_options(${name} PRIVATE
      LINKER:--version-script=${here}/exports.map LINKER:--gc-sections LINKER:--no-undefined)
  endif()
endfunction()

ingr_add_plugin(gdal_INGR GDAL::GDAL ${PROJECT_BINARY_DIR}/gdalplugins)

install(TARGETS gdal_INGR LIBRARY DESTINATION ${plugin_folder})
