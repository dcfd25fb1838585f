# Compiles kernels/ for the `cpu` backend: one library for any processor and, on x86-64, one for AVX2.
# The package picks between them at run time, so a wheel does not depend on the machine that built it.
cmake_minimum_required(VERSION 3.20)
project(gpucd LANGUAGES CXX)
find_package(Threads REQUIRED)

file(GLOB_RECURSE sources CONFIGURE_DEPENDS kernels/*.cu kernels/*.cpp)
set_source_files_properties(${sources} PROPERTIES LANGUAGE CXX)

function(add_kernels name)
  add_library(${name} MODULE ${sources})
  set_target_properties(${name} PROPERTIES PREFIX "" SUFFIX ".so" CXX_VISIBILITY_PRESET hidden)
  target_compile_features(${name} PRIVATE cxx_std_17)
  target_include_directories(${name} PRIVATE kernels)
  # Fused multiply-add rounds differently from NumPy, and results must agree bit for bit.
  target_compile_options(${name} PRIVATE -O3 -ffp-contract=off -fno-math-errno -fno-trapping-math -Wall ${ARGN})
  target_link_libraries(${name} PRIVATE Threads::Threads)
  install(TARGETS ${name} LIBRARY DESTINATION gpucd)
endfunction()

add_kernels(kernels-baseline)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  add_kernels(kernels-avx2 -mavx2 -mbmi -mbmi2 -mpopcnt)
endif()
