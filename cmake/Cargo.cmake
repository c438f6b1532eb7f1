# Builds the library and the command with cargo, and defines ingr::ingr and ingr::ingr_static.

find_program(INGR_CARGO cargo PATHS $ENV{CARGO_HOME}/bin $ENV{HOME}/.cargo/bin)
if(NOT INGR_CARGO)
  message(FATAL_ERROR "cargo was not found: install Rust, or run scripts/setup")
endif()
set(INGR_CARGO_TARGET_DIR ${PROJECT_BINARY_DIR}/cargo CACHE PATH "Where cargo builds")
set(INGR_CARGO_PROFILE release CACHE STRING "Cargo's profile: release, or dev for quick rebuilds")
if(INGR_CARGO_PROFILE STREQUAL dev)
  set(built ${INGR_CARGO_TARGET_DIR}/debug)
else()
  set(built ${INGR_CARGO_TARGET_DIR}/${INGR_CARGO_PROFILE})
endif()
set(lib ${PROJECT_BINARY_DIR}/lib)

# The names that cargo gives, the names that we install, and what the static library needs.
set(major ${PROJECT_VERSION_MAJOR})
set(INGR_STATIC_NAME libingr.a)
set(cargo_static libingr.a)
if(WIN32)
  set(cargo_shared ingr.dll)
  set(INGR_SHARED_NAME ingr.dll)
  set(INGR_IMPORT_NAME libingr.dll.a)
  set(INGR_SYSTEM_LIBRARIES kernel32 ntdll userenv ws2_32 dbghelp bcrypt)
  if(MSVC)
    set(cargo_static ingr.lib)
    set(INGR_STATIC_NAME ingr.lib)
    set(INGR_IMPORT_NAME ingr.dll.lib)
  endif()
elseif(APPLE)
  set(cargo_shared libingr.dylib)
  set(INGR_SHARED_NAME libingr.${PROJECT_VERSION}.dylib)
  set(INGR_LINK_NAMES libingr.${major}.dylib libingr.dylib)
  set(INGR_SYSTEM_LIBRARIES m iconv)
else()
  set(cargo_shared libingr.so)
  set(INGR_SHARED_NAME libingr.so.${PROJECT_VERSION})
  set(INGR_LINK_NAMES libingr.so.${major} libingr.so)
  set(INGR_SYSTEM_LIBRARIES pthread dl m)
endif()

set(products ${lib}/${INGR_SHARED_NAME} ${lib}/${INGR_STATIC_NAME})
set(copy COMMAND ${CMAKE_COMMAND} -E copy_if_different)
set(steps
  ${copy} ${built}/${cargo_shared} ${lib}/${INGR_SHARED_NAME}
  ${copy} ${built}/${cargo_static} ${lib}/${INGR_STATIC_NAME})
foreach(name IN LISTS INGR_LINK_NAMES)
  list(APPEND steps COMMAND ${CMAKE_COMMAND} -E create_symlink ${INGR_SHARED_NAME} ${lib}/${name})
endforeach()
if(WIN32)
  list(APPEND products ${lib}/${INGR_IMPORT_NAME})
  list(APPEND steps ${copy} ${built}/${INGR_IMPORT_NAME} ${lib})
endif()
if(INGR_BUILD_COMMAND)
  set(INGR_COMMAND ${PROJECT_BINARY_DIR}/bin/ingr${CMAKE_EXECUTABLE_SUFFIX})
  list(APPEND products ${INGR_COMMAND})
  list(APPEND steps ${copy} ${built}/ingr${CMAKE_EXECUTABLE_SUFFIX} ${INGR_COMMAND}
    COMMAND ${INGR_COMMAND} write-help ${PROJECT_BINARY_DIR}/share)
else()
  set(features --no-default-features --features convert)
endif()

# It always runs: cargo knows best what is out of date.
add_custom_target(ingr_cargo ALL
  COMMAND ${CMAKE_COMMAND} -E make_directory ${lib} ${PROJECT_BINARY_DIR}/bin
  COMMAND ${INGR_CARGO} build --profile ${INGR_CARGO_PROFILE} --locked ${features}
    --target-dir ${INGR_CARGO_TARGET_DIR}
  ${steps}
  BYPRODUCTS ${products}
  WORKING_DIRECTORY ${PROJECT_SOURCE_DIR}
  USES_TERMINAL VERBATIM)

set(INGR_INCLUDE_DIR ${PROJECT_SOURCE_DIR}/include)
set(INGR_LIBRARY_DIR ${lib})
set(INGR_RUNTIME_DIR ${lib})
set(INGR_TARGET_SCOPE GLOBAL)
include(${CMAKE_CURRENT_LIST_DIR}/ingr-targets.cmake)
add_dependencies(ingr::ingr ingr_cargo)
add_dependencies(ingr::ingr_static ingr_cargo)
