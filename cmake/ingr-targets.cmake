# Defines ingr::ingr and ingr::ingr_static, in the build tree and once installed alike.

add_library(ingr::ingr SHARED IMPORTED ${INGR_TARGET_SCOPE})
set_target_properties(ingr::ingr PROPERTIES
  IMPORTED_LOCATION "${INGR_RUNTIME_DIR}/${INGR_SHARED_NAME}"
  INTERFACE_INCLUDE_DIRECTORIES "${INGR_INCLUDE_DIR}")
if(WIN32)
  set_target_properties(ingr::ingr PROPERTIES IMPORTED_IMPLIB "${INGR_LIBRARY_DIR}/${INGR_IMPORT_NAME}")
else()
  list(GET INGR_LINK_NAMES 0 ingr_soname)
  if(APPLE)
    string(PREPEND ingr_soname "@rpath/")
  endif()
  set_target_properties(ingr::ingr PROPERTIES IMPORTED_SONAME "${ingr_soname}")
endif()

add_library(ingr::ingr_static STATIC IMPORTED ${INGR_TARGET_SCOPE})
set_target_properties(ingr::ingr_static PROPERTIES
  IMPORTED_LOCATION "${INGR_LIBRARY_DIR}/${INGR_STATIC_NAME}"
  INTERFACE_INCLUDE_DIRECTORIES "${INGR_INCLUDE_DIR}"
  INTERFACE_COMPILE_DEFINITIONS INGR_STATIC
  INTERFACE_LINK_LIBRARIES "${INGR_SYSTEM_LIBRARIES}")
