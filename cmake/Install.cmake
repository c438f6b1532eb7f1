# What `cmake --install` puts under the prefix. Everything finds the rest by relative paths.

include(CMakePackageConfigHelpers)
set(lib ${PROJECT_BINARY_DIR}/lib)

set(runtime_folder ${CMAKE_INSTALL_LIBDIR})
if(WIN32)
  set(runtime_folder ${CMAKE_INSTALL_BINDIR})
endif()
install(FILES ${lib}/${INGR_SHARED_NAME} DESTINATION ${runtime_folder})
foreach(name IN LISTS INGR_STATIC_NAME INGR_IMPORT_NAME INGR_LINK_NAMES)
  install(FILES ${lib}/${name} TYPE LIB)
endforeach()
install(FILES include/ingr.h include/ingr.hpp TYPE INCLUDE)
install(FILES LICENSE README.md CONTRIBUTING.md TYPE DOC)
# scripts/release writes this one.
install(FILES ${PROJECT_BINARY_DIR}/THIRD-PARTY-LICENSES.txt TYPE DOC OPTIONAL)
install(DIRECTORY docs TYPE DOC)
if(INGR_BUILD_COMMAND)
  install(PROGRAMS ${INGR_COMMAND} TYPE BIN)
  install(DIRECTORY ${PROJECT_BINARY_DIR}/share/ TYPE DATA)
endif()

set(config_folder ${CMAKE_INSTALL_LIBDIR}/cmake/ingr)
set(generated ${PROJECT_BINARY_DIR}/package)
configure_package_config_file(cmake/ingr-config.cmake.in ${generated}/ingr-config.cmake
  INSTALL_DESTINATION ${config_folder}
  PATH_VARS CMAKE_INSTALL_INCLUDEDIR CMAKE_INSTALL_LIBDIR runtime_folder)
write_basic_package_version_file(${generated}/ingr-config-version.cmake COMPATIBILITY SameMajorVersion)
install(FILES ${generated}/ingr-config.cmake ${generated}/ingr-config-version.cmake cmake/ingr-targets.cmake
  DESTINATION ${config_folder})

file(RELATIVE_PATH pc_to_include ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig ${CMAKE_INSTALL_FULL_INCLUDEDIR})
list(TRANSFORM INGR_SYSTEM_LIBRARIES PREPEND -l OUTPUT_VARIABLE pc_private)
list(JOIN pc_private " " pc_private)
configure_file(cmake/ingr.pc.in ${generated}/ingr.pc @ONLY)
install(FILES ${generated}/ingr.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
