# Builds kernels/ as a project of its own. If that fails, the package still installs, runs on the NumPy twins, and
# carries the build's log, from which its warning and `gpucd doctor` quote.
cmake_minimum_required(VERSION 3.20)
project(gpucd LANGUAGES NONE)

set(built "${CMAKE_BINARY_DIR}/kernels")
set(options -G "${CMAKE_GENERATOR}" -DCMAKE_BUILD_TYPE=Release)
if(CMAKE_GENERATOR_PLATFORM)
  list(APPEND options -A "${CMAKE_GENERATOR_PLATFORM}")
endif()
foreach(name MAKE_PROGRAM TOOLCHAIN_FILE CXX_COMPILER CXX_FLAGS OSX_ARCHITECTURES)
  if(CMAKE_${name})
    list(APPEND options "-DCMAKE_${name}=${CMAKE_${name}}")
  endif()
endforeach()
cmake_host_system_information(RESULT cores QUERY NUMBER_OF_LOGICAL_CORES)

execute_process(COMMAND "${CMAKE_COMMAND}" -S "${CMAKE_SOURCE_DIR}/kernels" -B "${built}" ${options}
                RESULT_VARIABLE failed OUTPUT_VARIABLE log ERROR_VARIABLE log)
if(NOT failed)
  execute_process(COMMAND "${CMAKE_COMMAND}" --build "${built}" --config Release --parallel ${cores}
                  RESULT_VARIABLE failed OUTPUT_VARIABLE log ERROR_VARIABLE log)
endif()
if(failed)
  message(WARNING "The kernels did not compile:\n${log}")
  file(WRITE "${CMAKE_BINARY_DIR}/build-error.log" "${log}")
  install(FILES "${CMAKE_BINARY_DIR}/build-error.log" DESTINATION gpucd)
else()
  install(DIRECTORY "${built}/libraries/" DESTINATION gpucd USE_SOURCE_PERMISSIONS)
endif()
