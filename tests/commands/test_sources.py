"""What a raster's file says of its pixels and its place, and rasters on other grids."""
import os
import subprocess
import unittest
from pathlib import Path

import numpy as np
from osgeo import gdal, osr
from support import UTM, Case, blobs, read, write

LOWEST = float(np.finfo("f4").min)
HALVED = (UTM[0], 5, 0, UTM[3], 0, -5)


def declare(name, source, nodata):
    """Through a VRT, which does not round the value as the GeoTIFF driver does."""
    gdal.Translate(name, source, noData=77)
    text = Path(name).read_text()
    Path(name).write_text(text.replace(">77</NoDataValue>", f">{nodata}</NoDataValue>"))


class Stacks(Case):
    def warped(self, source, shape, transform, crs="EPSG:32633", options=""):
        """The source as gdal_stacksummary sees it on a grid that is itself all nodata."""
        write("grid.tif", np.zeros(shape, "u1"), transform, crs, nodata=0)
        self.call(f"gdal_stacksummary -overwrite {options} grid.tif {source} out.tif")
        return read("out.tif")[0]


class Unobserved(Stacks):
    def setUp(self):
        super().setUp()
        self.hole = np.zeros(self.map.shape, bool)
        self.hole[10:30, 20:45] = True

    def check(self, source):
        """The hole, and nothing else, is unobserved; also after warping."""
        self.assertEqual(self.value(f"gdal_coverage -fg 1 {source}", "observed_px"),
                         (~self.hole).sum())
        got = self.warped(source, (120, 160), HALVED)
        self.near(np.isnan(got), np.kron(self.hole, np.ones((2, 2))), 0)
        self.assertTrue(0 <= np.nanmin(got) and np.nanmax(got) <= 1)

    def test_a_fill_that_differs_from_nodata_by_rounding(self):
        for kind, fill, nodata in [
                ("f4", LOWEST, "-3.4e38"), ("f4", -3.4e38, repr(LOWEST)),
                ("f4", -LOWEST, "3.403e38"),
                ("f4", LOWEST, "-1.79769e308"), ("f8", np.finfo("f8").min, "-1.79769e308"),
                ("f8", 9.969209968386869e36, "9.96921e36"), ("f8", np.float32(-99.9), "-99.9"),
                ("f4", np.nextafter(np.float32(-9999), np.float32(0)), "-9999")]:
            with self.subTest(kind, nodata=nodata):
                write("fill.tif", np.where(self.hole, float(fill), self.map).astype(kind))
                declare("fill.vrt", "fill.tif", nodata)
                self.check("fill.vrt")

    def test_values_near_nodata_are_data(self):
        for kind, near, nodata in [("f4", -9999.1, -9999), ("f4", 4000001, 4000000),
                                   ("f8", -9999.0001, -9999), ("f4", 1e-30, 0),
                                   ("f8", 4294967294, 4294967295)]:
            write("near.tif", np.array([[near, nodata]], kind), nodata=nodata)
            self.assertEqual(self.value("gdal_coverage -fg 1 near.tif", "observed_px"), 1)

    def test_a_mask_with_nodata_float_alpha_and_signed_bytes(self):
        upper = self.hole & (np.arange(60) < 20)[:, None]
        values = np.where(upper, -1, np.where(self.hole, 99, self.map.astype("i2")))
        masked = write("mask.tif", values.astype("i2"), nodata=-1)
        masked.CreateMaskBand(gdal.GMF_PER_DATASET)
        masked.GetRasterBand(1).GetMaskBand().WriteArray(np.where(self.hole & ~upper, 0, 255))
        del masked
        self.check("mask.tif")
        write("alpha.tif", np.stack([self.map + 9 * self.hole, 0.2 * ~self.hole]).astype("f4"),
              options=["ALPHA=YES"])
        self.check("alpha.tif")
        write("signed.tif", np.where(self.hole, -128, self.map.astype("i1")), nodata=-128)
        self.check("signed.tif")

    @unittest.skipUnless(hasattr(gdal, "GDT_Float16"), "GDAL has Float16 from 3.11")
    def test_float16(self):
        write("wide.tif", np.where(self.hole, -9999, self.map.astype("f4")))
        gdal.Translate("half.tif", "wide.tif", outputType=gdal.GDT_Float16)
        declare("half.vrt", "half.tif", -9999)
        self.check("half.vrt")
        self.assertEqual(self.value("gdal_coverage -srcnodata -9999 half.tif", "observed_px"),
                         (~self.hole).sum())


class Opening(Case):
    def test_a_plain_map_gets_no_message(self):
        self.call("gdal_coverage map.tif")
        self.assertEqual(self.stderr, "")

    def test_the_first_of_several_bands_or_pages(self):
        write("bands.tif", np.stack([self.map, 1 - self.map]))
        write("alpha.tif", np.stack([self.map, self.map * 0 + 255]), options=["ALPHA=YES"])
        write("pages.tif", self.map)
        write("pages.tif", 1 - self.map, options=["APPEND_SUBDATASET=YES"])
        for source, word in [("bands.tif", "-b"), ("pages.tif", "GTIFF_DIR:2:"),
                             ("-b 1 bands.tif", ""), ("GTIFF_DIR:1:pages.tif", ""),
                             ("alpha.tif", "")]:
            self.near(self.value(f"gdal_coverage -q {source}", "coverage"), self.map.mean())
            self.assertIn(word, self.stderr)
            self.assertEqual(bool(word), bool(self.stderr))

    def test_a_pipe_in_any_layout_on_any_threads(self):
        write("big.tif", blobs(2100, 2300), options=["TILED=YES"])
        command = "gdal_lacunarity -threads 4 -widths 5,40px -estimator GBLemp "
        want = self.call(command + "big.tif")
        os.mkfifo("fifo")
        for name, target in [("/vsistdin/", "/dev/stdout"), ("/dev/stdin", "/dev/stdout"),
                             ("fifo", "fifo")]:
            with subprocess.Popen(["cp", "big.tif", target], stdout=subprocess.PIPE) as feeder:
                self.assertEqual(self.call(command + name, stdin=feeder.stdout), want)
        self.refused(command + "/vsistdin/", "/vsistdin/ gave no raster", stdin=subprocess.DEVNULL)


class Places(Stacks):
    DEGREES = (10, 0.01, 0, 50, 0, -0.02)

    def area(self, arguments):
        return self.value("gdal_coverage " + arguments, "observed_area")

    def test_a_srs_is_for_rasters_without_a_crs(self):
        write("known.tif", self.map, self.DEGREES, "EPSG:4326")
        write("bare.tif", self.map, self.DEGREES, None)
        self.assertEqual(self.area("-a_srs EPSG:4326 bare.tif"), self.area("known.tif"))
        self.assertEqual(self.area("-a_srs EPSG:4326 map.tif"), 480000)
        self.assertIn("keeps its own CRS", self.stderr)
        self.call("gdal_coverage -a_srs EPSG:4326 -window 3px bare.tif lazy.vrt")
        self.call("gdal_booleanmodel simulate -a_srs EPSG:4326 -like bare.tif -grain disc:2km "
                  "-coverage 0.5 discs.tif")
        for name in ["-fg 0.. lazy.vrt", "discs.tif"]:
            self.assertEqual(self.area(name), self.area("known.tif"))
        self.refused("gdal_coverage -a_srs nowhere bare.tif", "-a_srs", status=2)

    def test_cf_degrees_but_not_beside_other_axes(self):
        write("known.tif", self.map, self.DEGREES, "EPSG:4326")
        write("bare.tif", self.map, self.DEGREES, None)
        units = ["lon#units=degrees_east", "lat#units=degree_N"]
        gdal.Translate("cf.tif", "bare.tif", metadataOptions=units)
        gdal.Translate("rotated.tif", "bare.tif",
                       metadataOptions=[*units, "rlon#standard_name=grid_longitude"])
        self.assertEqual(self.area("cf.tif"), self.area("known.tif"))
        self.assertEqual(self.area("rotated.tif"), self.area("bare.tif"))

    def test_a_dataset_that_gives_latitude_first(self):
        write("known.tif", self.map, self.DEGREES, "EPSG:4326")
        write("turned.tif", self.map, (50, 0, -0.02, 10, 0.01, 0), None)
        view = gdal.Translate("turned.vrt", "turned.tif")
        crs = osr.SpatialReference(osr.GetUserInputAsWKT("EPSG:4326"))
        crs.SetAxisMappingStrategy(osr.OAMS_AUTHORITY_COMPLIANT)
        view.SetSpatialRef(crs)
        del view
        self.assertEqual(self.area("turned.vrt"), self.area("known.tif"))
        self.call("gdal_coverage -window 3px turned.vrt w.tif")
        self.assertEqual(gdal.Open("w.tif").GetGeoTransform(), self.DEGREES)


class Warps(Stacks):
    def setUp(self):
        super().setUp()
        self.values = np.random.default_rng(1).random((330, 610))
        self.values[100:140, 200:290] = np.nan
        write("source.tif", self.values, nodata=np.nan, options=["TILED=YES"])

    def by_gdal(self, shape, transform, crs, scale):
        write("want.tif", np.full(shape, np.nan), transform, crs, nodata=np.nan)
        self.call("gdalwarp -q -et 0 -r bilinear -wo XSCALE={} -wo YSCALE={} source.tif want.tif"
                  .format(*scale))
        return read("want.tif")

    def test_the_values_are_those_of_gdalwarp(self):
        x, y = UTM[0] - 53.3, UTM[3] + 41.7
        for shape, transform, crs, scale, tolerance in [
                ((300, 700), (x, 7, 0, y, 0, -6), "EPSG:32633", (1, 1), 1e-9),
                ((90, 260), (x, 25, 0, y, 0, -40), "EPSG:32633", (0.4, 0.25), 1e-9),
                ((280, 600), (x, 4, 3, y, 3, -4), "EPSG:32633", (1, 1), 1e-9),
                ((300, 600), (15.001, 1e-4, 0, 45.15, 0, -7e-5), "EPSG:4326", (1, 1), 2e-3)]:
            with self.subTest(transform):
                want = self.by_gdal(shape, transform, crs, scale)
                got = self.warped("source.tif", shape, transform, crs)
                on_edges = 0 if crs == "EPSG:32633" else 3  # within a thousandth of a pixel
                self.assertLessEqual((np.isnan(got) != np.isnan(want)).sum(), on_edges)
                self.assertLess(np.nanmax(abs(got - want)), tolerance)

    def test_no_value_depends_on_tiles_threads_or_memory(self):
        grid = (150, 300), (14.999, 3e-4, 0, 45.155, 0, -2.3e-4), "EPSG:4326"
        want = self.warped("source.tif", *grid)
        for options in ["-threads 1 -mem 32", "-threads 3 --config STOCHGEO_TILE_SIZE 48"]:
            self.near(self.warped("source.tif", *grid, options), want, 0)

    def test_one_pixel_over_more_than_is_read_at_once(self):
        values = np.random.default_rng(1).random((900, 900))
        write("fine.tif", values)
        weights = 1 - abs(np.arange(900) + 0.5 - 450) / 900
        self.near(self.warped("fine.tif", (1, 1), (UTM[0], 9000, 0, UTM[3], 0, -9000)),
                  [[weights @ values @ weights / weights.sum() ** 2]])

    def test_longitudes_line_up_and_blend_across_the_seam(self):
        world = np.random.default_rng(1).random((90, 180))
        write("east.tif", world, (0, 2, 0, 90, 0, -2), "EPSG:4326")
        write("west.tif", np.roll(world, 90, 1), (-180, 2, 0, 90, 0, -2), "EPSG:4326")
        self.near(self.warped("east.tif", world.shape, (-180, 2, 0, 90, 0, -2), "EPSG:4326"),
                  np.roll(world, 90, 1))
        self.near(self.warped("west.tif", world.shape, (1, 2, 0, 90, 0, -2), "EPSG:4326"),
                  (world + np.roll(world, -1, 1)) / 2)
        arctic = (80, 80), (-2e6, 5e4, 0, 2e6, 0, -5e4), "EPSG:3413"
        got = self.warped("east.tif", *arctic)
        self.assertFalse(np.isnan(got).any())
        self.near(got, self.warped("west.tif", *arctic), 1e-9)

    def test_scale_and_offset_in_a_stack(self):
        for name, scale, offset, transform in [("a.tif", 0.5, 10, UTM), ("b.tif", -2, 1, HALVED)]:
            values = self.map if transform == UTM else np.ones((120, 160), "u1")
            band = (dataset := write(name, values, transform)).GetRasterBand(1)
            band.SetScale(scale)
            band.SetOffset(offset)
            del band, dataset
        self.call("gdal_stacksummary a.tif b.tif out.tif")
        layers = np.stack([self.map * 0.5 + 10, self.map * 0.0 - 1])
        self.near(read("out.tif"),
                  [layers.mean(0), layers.var(0, ddof=1), layers.max(0), layers.min(0)])
