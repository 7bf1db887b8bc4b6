find_library(GDAL_LIBRARY_FILE gdal HINTS ${GDAL_LIBRARY_DIRS} REQUIRED)
get_filename_component(gdal_folder ${GDAL_LIBRARY_FILE} DIRECTORY)
set(STOCHGEO_GDAL_PLUGIN_DIR "${gdal_folder}/gdalplugins" CACHE PATH "Where GDAL looks for plugins")
option(STOCHGEO_LINK_PLUGIN "Link the plugin into GDAL's own folder from any prefix" OFF)

set(share ${PROJECT_BINARY_DIR}/share)
set(programs ${STOCHGEO_UTILITIES} gdal_distribute)
list(TRANSFORM programs PREPEND ${PROJECT_BINARY_DIR}/bin/)
file(GLOB generated_from CONFIGURE_DEPENDS *.py ../qgis/stochgeo/*.* ../python/stochgeo/*.*
     ${PROJECT_SOURCE_DIR}/docs/*.*)
add_custom_command(OUTPUT ${share}/stochgeo-qgis.zip
  COMMAND ${STOCHGEO_PYTHON} -B ${CMAKE_CURRENT_SOURCE_DIR}/generate.py ${share} ${programs}
  DEPENDS ${STOCHGEO_UTILITIES} ${programs} ${generated_from})
add_custom_target(generated ALL DEPENDS ${share}/stochgeo-qgis.zip)
add_dependencies(generated stochgeo)

set(CMAKE_INSTALL_DOCDIR ${CMAKE_INSTALL_DATADIR}/doc/stochgeo)
install(TARGETS ${STOCHGEO_UTILITIES})
install(PROGRAMS ${PROJECT_BINARY_DIR}/bin/gdal_distribute TYPE BIN)
install(TARGETS stochgeo EXPORT StochGeoTargets INCLUDES DESTINATION ${CMAKE_INSTALL_INCLUDEDIR})
install(FILES ${PROJECT_SOURCE_DIR}/algorithms/stochgeo.h TYPE INCLUDE)
install(TARGETS gdal_STOCHGEO LIBRARY DESTINATION ${CMAKE_INSTALL_LIBDIR}/gdalplugins)
configure_file(link_plugin.cmake.in link_plugin.cmake @ONLY)
install(SCRIPT ${CMAKE_CURRENT_BINARY_DIR}/link_plugin.cmake)
install(DIRECTORY ${share}/man1 TYPE MAN)
install(DIRECTORY ${share}/completions DESTINATION ${CMAKE_INSTALL_DATADIR}/bash-completion)
install(FILES ${share}/stochgeo-qgis.zip DESTINATION ${CMAKE_INSTALL_DATADIR}/stochgeo)
install(DIRECTORY ${PROJECT_SOURCE_DIR}/docs ${PROJECT_SOURCE_DIR}/data TYPE DOC)
install(FILES ${PROJECT_SOURCE_DIR}/README.md ${PROJECT_SOURCE_DIR}/LICENSE copyright TYPE DOC)

execute_process(COMMAND ${STOCHGEO_PYTHON} -c "import sys; print(*sys.version_info[:2], sep='.')"
                OUTPUT_VARIABLE python_version OUTPUT_STRIP_TRAILING_WHITESPACE)
configure_file(install_python.cmake.in install_python.cmake @ONLY)
install(SCRIPT ${CMAKE_CURRENT_BINARY_DIR}/install_python.cmake)

file(RELATIVE_PATH prefix_from_pkgconfig /prefix/${CMAKE_INSTALL_LIBDIR}/pkgconfig /prefix)
configure_file(stochgeo.pc.in stochgeo.pc @ONLY)
install(FILES ${CMAKE_CURRENT_BINARY_DIR}/stochgeo.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)

include(CMakePackageConfigHelpers)
write_basic_package_version_file(StochGeoConfigVersion.cmake COMPATIBILITY SameMajorVersion)
install(FILES StochGeoConfig.cmake ${CMAKE_CURRENT_BINARY_DIR}/StochGeoConfigVersion.cmake
        DESTINATION ${CMAKE_INSTALL_LIBDIR}/cmake/StochGeo)
install(EXPORT StochGeoTargets NAMESPACE StochGeo:: DESTINATION ${CMAKE_INSTALL_LIBDIR}/cmake/StochGeo)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_NAME stochgeo)
set(CPACK_PACKAGE_CONTACT "StochGeo developers")
set(CPACK_PACKAGE_DESCRIPTION
    "Lacunarity, covariance, contagion, Boolean models and point process models,\nas utilities, a C library, a Python package and a GDAL plugin.")
set(CPACK_PACKAGE_DIRECTORY ${PROJECT_BINARY_DIR})
set(CPACK_SET_DESTDIR ON)
set(CPACK_INSTALL_PREFIX /usr)
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS_POLICY ">=")
set(CPACK_DEBIAN_PACKAGE_DEPENDS python3)
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS "gdal-bin, fonts-dejavu-core, python3-numpy, python3-pandas")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "libgdal-dev, python3-distributed, python3-gdal, qgis")
include(CPack)
