add_library(sg_cli STATIC cli/cli.c cli/help.c)
target_include_directories(sg_cli PUBLIC .)
target_link_libraries(sg_cli PUBLIC sg_internal)

set(STOCHGEO_UTILITIES gdal_coverage gdal_lacunarity gdal_covariance gdal_contagion gdal_secondorder
    gdal_landscape gdal_innerprod gdal_stacksummary gdal_booleanmodel gdal_pixelquad gdal_ppm gdal_rhohat)
foreach(utility IN LISTS STOCHGEO_UTILITIES)
  add_executable(${utility} main.c)
  target_compile_definitions(${utility} PRIVATE SG_UTILITY="${utility}")
  target_link_libraries(${utility} PRIVATE sg_cli)
  set_target_properties(${utility} PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/bin)
endforeach()

configure_file(dask/gdal_distribute.py ${PROJECT_BINARY_DIR}/bin/gdal_distribute @ONLY)
add_subdirectory(packaging)
