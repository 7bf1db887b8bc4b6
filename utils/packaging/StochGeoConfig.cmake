include(CMakeFindDependencyMacro)
find_dependency(GDAL)
include(${CMAKE_CURRENT_LIST_DIR}/StochGeoTargets.cmake)
set_property(TARGET StochGeo::stochgeo APPEND PROPERTY INTERFACE_LINK_LIBRARIES GDAL::GDAL)
