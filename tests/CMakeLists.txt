pkg_check_modules(CUNIT REQUIRED IMPORTED_TARGET cunit)

file(GLOB unit_sources CONFIGURE_DEPENDS unit/*.c)
add_executable(unit_tests ${unit_sources})
target_link_libraries(unit_tests PRIVATE sg_internal PkgConfig::CUNIT)
foreach(source IN LISTS unit_sources)
  if(source MATCHES "/test_([a-z_]+)\\.c$")
    set_source_files_properties(${source} PROPERTIES COMPILE_DEFINITIONS TEST_SUITE="${CMAKE_MATCH_1}")
    add_test(NAME unit/${CMAKE_MATCH_1} COMMAND unit_tests ${CMAKE_MATCH_1}
             WORKING_DIRECTORY ${PROJECT_SOURCE_DIR})
  endif()
endforeach()

# A host that was not built with AddressSanitizer must load its runtime before our plugin.
set(preload "")
if(STOCHGEO_SANITIZE MATCHES address)
  foreach(library libasan.so libstdc++.so)
    execute_process(COMMAND ${CMAKE_C_COMPILER} -print-file-name=${library}
                    OUTPUT_VARIABLE path OUTPUT_STRIP_TRAILING_WHITESPACE)
    string(APPEND preload "${path} ")
  endforeach()
endif()

# The tests in system/ need QGIS, Dask or root, and run only under tests/run.sh --all.
foreach(folder commands system)
  file(GLOB scripts CONFIGURE_DEPENDS ${folder}/test_*.py)
  foreach(script IN LISTS scripts)
    string(REGEX REPLACE ".*/test_(.*)\\.py$" "${folder}/\\1" name ${script})
    add_test(NAME ${name} COMMAND ${STOCHGEO_PYTHON} -B -m unittest -v ${script}
             WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}/${folder})
    set_tests_properties(${name} PROPERTIES LABELS ${folder} ENVIRONMENT
        "STOCHGEO_BUILD=${PROJECT_BINARY_DIR};STOCHGEO_PRELOAD=${preload};PYTHONPATH=${CMAKE_CURRENT_SOURCE_DIR}/commands")
  endforeach()
endforeach()
