# For add_subdirectory() or FetchContent. Gives ferrule::ferrule, and on Linux ferrule::posix.
cmake_minimum_required(VERSION 3.14...3.25)
project(ferrule LANGUAGES C)

get_filename_component(top "${CMAKE_CURRENT_LIST_DIR}/../.." ABSOLUTE)

file(GLOB sources CONFIGURE_DEPENDS "${top}/src/*/*.c")
add_library(ferrule STATIC ${sources})
add_library(ferrule::ferrule ALIAS ferrule)
target_include_directories(ferrule PUBLIC "${top}/include")
# CMake does not know the features of every embedded compiler.
if("c_std_99" IN_LIST CMAKE_C_COMPILE_FEATURES)
  target_compile_features(ferrule PUBLIC c_std_99)
endif()

if(CMAKE_SYSTEM_NAME STREQUAL "Linux")
  file(GLOB sources CONFIGURE_DEPENDS "${top}/ports/posix/*.c")
  add_library(ferrule-posix STATIC EXCLUDE_FROM_ALL ${sources})
  add_library(ferrule::posix ALIAS ferrule-posix)
  target_include_directories(ferrule-posix PUBLIC "${top}/ports/posix")
  target_link_libraries(ferrule-posix PUBLIC ferrule pthread)
endif()
