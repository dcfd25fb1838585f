# Compiles the kernels for the `cpu` backend: one library for any processor and, on x86-64, one for AVX2.
# The package picks between them at run time, so a wheel does not depend on the machine that built it.
cmake_minimum_required(VERSION 3.20)
project(kernels LANGUAGES CXX)
find_package(Threads REQUIRED)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.cu *.cpp)
set_source_files_properties(${sources} PROPERTIES LANGUAGE CXX)

function(add_kernels name)
  add_library(${name} MODULE ${sources})
  # The generator expression keeps Visual Studio from adding a folder for the configuration.
  set_target_properties(${name} PROPERTIES PREFIX "" CXX_VISIBILITY_PRESET hidden
                        LIBRARY_OUTPUT_DIRECTORY "$<1:${CMAKE_BINARY_DIR}/libraries>")
  target_compile_features(${name} PRIVATE cxx_std_17)
  target_include_directories(${name} PRIVATE .)
  target_link_libraries(${name} PRIVATE Threads::Threads)
  # Fused multiply-add rounds differently from NumPy, and results must agree bit for bit.
  if(MSVC)
    target_compile_options(${name} PRIVATE /O2 /fp:precise /utf-8 /permissive- /Zc:preprocessor)
  else()
    target_compile_options(${name} PRIVATE -O3 -ffp-contract=off -fno-math-errno -fno-trapping-math -Wall ${ARGN})
  endif()
  if(MINGW)
    target_link_options(${name} PRIVATE -static) # Python does not look for MinGW's own libraries
  endif()
endfunction()

add_kernels(kernels-baseline)
# MinGW does not align the stack for AVX.
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64" AND NOT WIN32)
  add_kernels(kernels-avx2 -mavx2 -mbmi -mbmi2 -mpopcnt)
endif()
