"""The benchmarks' inputs, made once in the current folder."""
from pathlib import Path

import baseline
import numpy as np
from osgeo import gdal, ogr, osr
from scipy import stats

SIDE = 8192
GIANT = (13, 12)  # copies of the map across and down: 10.5 gigapixels


def mosaic(name, source, across, down):
    sources = "".join(
        f'<SimpleSource><SourceFilename relativeToVRT="1">{source}</SourceFilename>'
        f'<SrcRect xOff="0" yOff="0" xSize="{SIDE}" ySize="{SIDE}"/>'
        f'<DstRect xOff="{x * SIDE}" yOff="{y * SIDE}" xSize="{SIDE}" ySize="{SIDE}"/>'
        "</SimpleSource>"
        for y in range(down) for x in range(across))
    Path(name).write_text(f'<VRTDataset rasterXSize="{across * SIDE}" rasterYSize="{down * SIDE}">'
                          f'<VRTRasterBand dataType="Byte">{sources}</VRTRasterBand></VRTDataset>')


def zones(name, count=100):
    Path(name).unlink(missing_ok=True)
    dataset = ogr.GetDriverByName("GPKG").CreateDataSource(name)
    layer = dataset.CreateLayer("zones", osr.SpatialReference(osr.GetUserInputAsWKT("EPSG:32633")))
    edges = np.linspace(0, 10 * SIDE, count + 1)
    layer.StartTransaction()
    for top, bottom in zip(5000000 - edges, 5000000 - edges[1:]):
        for left, right in zip(500000 + edges, 500000 + edges[1:]):
            feature = ogr.Feature(layer.GetLayerDefn())
            feature.SetGeometry(
                ogr.CreateGeometryFromWkt(
                    f"POLYGON(({left} {top},{right} {top},{right} {bottom},"
                    f"{left} {bottom},{left} {top}))"
                ))
            layer.CreateFeature(feature)
    layer.CommitTransaction()


def make():
    if Path("sites.csv").exists():  # the last to be made
        return
    baseline.inputs(".", SIDE)
    Path("small").mkdir(exist_ok=True)
    baseline.inputs("small", 2048)
    gdal.Translate("deflate.tif", "map.tif", creationOptions=["TILED=YES", "COMPRESS=DEFLATE"])
    gdal.Translate("lzw.tif", "map.tif", creationOptions=["COMPRESS=LZW", "BLOCKYSIZE=1"])
    gdal.Translate("float.tif", "map.tif", creationOptions=["TILED=YES"],
                   outputType=gdal.GDT_Float32)
    # An island with a ragged coast and lakes, on about half of the raster.
    y, x = np.ogrid[-1:1:SIDE * 1j, -1:1:SIDE * 1j]
    sea = np.hypot(x, y) + 0.06 * baseline.read("z1.tif") + 0.02 * baseline.read("z2.tif") > 0.8
    baseline.write("coast.tif", np.where(sea, 255, baseline.read("map.tif")), gdal.GDT_Byte)
    coast = gdal.Open("coast.tif", gdal.GA_Update)
    coast.GetRasterBand(1).SetNoDataValue(255)
    del coast
    baseline.classes(".")
    for source, suffix in [("map.tif", ""), ("classes.tif", "_classes")]:
        mosaic("tenfold.vrt", source, 5, 2)
        gdal.Translate(f"tenfold{suffix}.tif", "tenfold.vrt", creationOptions=["TILED=YES"])
        mosaic(f"giant{suffix}.vrt", source, *GIANT)
    deciles = np.digitize(baseline.read("z1.tif"), stats.norm.ppf(np.arange(1, 10) / 10))
    baseline.write("hundred.tif", 10 * deciles + baseline.read("classes.tif"), gdal.GDT_Byte)
    zones("zones.gpkg")
    sites = [500000, 5000000] + np.random.default_rng(1).random((10000, 2)) * [10, -10] * SIDE
    np.savetxt("sites.csv", sites, "%.2f", ",", header="x,y", comments="")


def giant_gblemp(width):
    """The giant repeats the map, so its placements are the wrapped map's, each so many times."""
    wrapped = np.pad(baseline.read("map.tif"), (0, width - 1), "wrap")
    masses = baseline.masses(baseline.table(wrapped), width).astype(np.int64)
    across, down = (copies - (np.arange(SIDE) + width > SIDE) for copies in GIANT)
    n, total, squares = (int(down @ (masses ** power @ across)) for power in range(3))
    return n * squares / total ** 2, total / n
