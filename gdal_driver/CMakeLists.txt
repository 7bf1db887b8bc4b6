file(GLOB sources CONFIGURE_DEPENDS *.c *.cpp)
add_library(gdal_STOCHGEO MODULE ${sources})
target_link_libraries(gdal_STOCHGEO PRIVATE sg_internal)
# GDAL keeps the pixel functions' addresses for good, so the plugin must never be unloaded.
target_link_options(gdal_STOCHGEO PRIVATE -Wl,--version-script=${CMAKE_CURRENT_SOURCE_DIR}/exports.map
                    -Wl,-z,nodelete)
set_target_properties(gdal_STOCHGEO PROPERTIES PREFIX ""
                      LIBRARY_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/gdalplugins)
