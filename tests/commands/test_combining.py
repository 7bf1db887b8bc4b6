"""gdal_innerprod and gdal_stacksummary."""
import numpy as np
from osgeo import gdal
from support import UTM, Case, blobs, box, read, write, write_features

RADIUS = 6371000
SPHERE = f"+proj=longlat +R={RADIUS}"


class Combining(Case):
    def test_the_inner_product_of_two_grids(self):
        rng = np.random.default_rng(1)
        a, b = rng.random((4, 6)), rng.random((5, 7))
        write("a.tif", a, (0, 3, 0, 12, 0, -3), None)
        write("b.tif", b[::-1], (5, 2, 0, 1, 0, 2), None)
        fine_a, fine_b = np.full((12, 19), 0.5), np.zeros((12, 19))
        fine_a[:, :18], fine_b[1:11, 5:] = np.kron(a, np.ones((3, 3))), np.kron(b, np.ones((2, 2)))
        self.near(self.value("gdal_innerprod -outside_a 0.5 -outside_b 0 a.tif b.tif", "innerprod"),
                  (fine_a * fine_b).sum())
        self.near(self.value("gdal_innerprod a.tif a.tif", "innerprod"), 9 * (a * a).sum())
        self.assertIsNone(self.value("gdal_innerprod -outside_b 0 a.tif b.tif", "innerprod"))
        self.assertIn("-outside_a", self.stderr)

    def test_a_stack_summary_keeps_a_small_variance_of_large_values(self):
        noise = np.random.default_rng(1).integers(0, 9, (5, 30, 40)).astype(float)
        noise[:2, 3, 4] = np.nan
        for i, layer in enumerate(noise + 1e12):
            write(f"{i}.tif", layer)
        write("bands.tif", noise + 1e12)
        write("4.tif", noise[4, ::-1] + 1e12, (500000, 10, 0, 4999700, 0, 10))
        for sources in ["0.tif 1.tif 2.tif 3.tif 4.tif", "-all_bands bands.tif",
                        "-b 1..5 bands.tif"]:
            self.call(f"gdal_stacksummary -overwrite {sources} out.tif")
            mean, variance, most, least = read("out.tif")
            self.near(mean, np.nanmean(noise, 0) + 1e12, 1e-15)
            np.testing.assert_allclose(variance, np.nanvar(noise, 0, ddof=1), atol=2e-3)
            self.near([most, least], np.stack([np.nanmax(noise, 0), np.nanmin(noise, 0)]) + 1e12, 0)

    def test_an_alpha_band_is_no_layer_of_a_stack(self):
        alpha = np.full(self.map.shape, 255, np.uint8)
        alpha[3, 4] = 0
        write("bands.tif", np.stack([self.map, 3 * self.map, alpha]).astype(np.uint8))
        self.call("gdal_translate -q -colorinterp gray,undefined,alpha bands.tif alpha.tif")
        for option in ["-all_bands", "-b all"]:
            self.call(f"gdal_stacksummary -overwrite {option} alpha.tif out.tif")
            self.near(read("out.tif")[0], np.where(alpha > 0, 2.0 * self.map, np.nan))

    def test_products_and_stacks_of_a_part(self):
        other = blobs(seed=2)
        write("other.tif", other)
        write_features("cut.gpkg", [("a", box(7, 5, 30, 20))])
        part = np.s_[5:25, 7:37]
        for option in ["-srcwin 7 5 30 20", "-cutline cut.gpkg"]:
            self.near(self.value(f"gdal_innerprod {option} map.tif other.tif", "innerprod"),
                      100 * (self.map * other)[part].sum())
            self.call(f"gdal_stacksummary -overwrite {option} map.tif other.tif s.tif")
            mean = read("s.tif")[0]
            self.near(mean[~np.isnan(mean)], ((self.map + other) / 2)[part].ravel())

    def test_the_inner_product_is_in_the_areas_of_coverage(self):
        write("degrees.tif", self.map, (10, 0.001, 0, 50, 0, -0.001), "EPSG:4326")
        self.near(self.value("gdal_innerprod degrees.tif degrees.tif", "innerprod"),
                  self.value("gdal_coverage degrees.tif", "foreground_area"), 1e-9)

    def test_an_undeclared_fill_is_warned_of_where_it_counts(self):
        heights = 100 + 50 * np.random.default_rng(1).random((60, 80), "f4")
        heights[40:, 50:] = -9999
        write("fill.tif", heights)
        write("shifted.tif", heights, (UTM[0] + 3, *UTM[1:]))
        write_features("cut.gpkg", [("a", f"POLYGON(({UTM[0]} {UTM[3]},{UTM[0] + 800} {UTM[3]},"
                                          f"{UTM[0]} {UTM[3] - 600},{UTM[0]} {UTM[3]}))")])
        stack = "gdal_stacksummary -q -overwrite {} s.tif"
        for command, warned in [(stack.format("map.tif fill.tif fill.tif"), True),
                                (stack.format("map.tif shifted.tif"), True),
                                (stack.format("-cutline cut.gpkg fill.tif"), False),
                                (stack.format("-srcnodata -9999 fill.tif"), False),
                                ("gdal_innerprod map.tif fill.tif", True),
                                ("gdal_innerprod fill.tif map.tif", True),
                                ("gdal_innerprod -cutline cut.gpkg fill.tif map.tif", False)]:
            self.call(command)
            self.assertEqual(self.stderr.count("-srcnodata -9999"), warned, command)

    def product(self, arguments):
        return self.value("gdal_innerprod " + arguments, "innerprod")

    def test_an_unknown_outside_meets_a_value_beyond_both_rasters(self):
        self.assertIsNone(self.product("-outside_b 1 map.tif map.tif"))
        self.assertIsNone(self.product("-outside_a -2 map.tif map.tif"))
        self.assertEqual(self.product("-outside_b 1 -srcwin 0 0 9 9 map.tif map.tif"),
                         100 * self.map[:9, :9].sum())
        write("globe.tif", np.ones((18, 36)), (0, 10, 0, 90, 0, -10), SPHERE)
        write("north.tif", np.ones((9, 36)), (0, 10, 0, 90, 0, -10), SPHERE)
        self.near(self.product("-outside_b 3 globe.tif north.tif"), 8 * np.pi * RADIUS ** 2)
        self.assertIsNone(self.product("-outside_b 3 north.tif north.tif"))

    def test_true_areas_and_whole_turns_on_latitude_and_longitude(self):
        rng = np.random.default_rng(1)
        a, b = rng.random((20, 30)), rng.random((36, 72))
        write("a.tif", a, (-41, 3, 0, 83, 0, -3), SPHERE)
        write("b.tif", b, (0, 5, 0, 90, 0, -5), SPHERE)
        # Both on whole degrees, from 180 W.
        fine_a, fine_b = np.full((180, 360), 0.25), np.roll(np.kron(b, np.ones((5, 5))), 180, 1)
        fine_a[7:67, 139:229] = np.kron(a, np.ones((3, 3)))
        areas = -np.diff(np.sin(np.radians(np.arange(90, -91, -1)))) * np.radians(1) * RADIUS ** 2
        for arguments in ["-outside_a 0.25 a.tif b.tif", "-outside_b 0.25 b.tif a.tif"]:
            self.near(self.product(arguments), areas @ (fine_a * fine_b).sum(1))
            self.assertEqual(self.stderr, "")

    def test_true_areas_on_projections(self):
        """The scale of each is known in closed form."""
        a, b = np.random.default_rng(1).random((2, 60, 60))
        for projection, top, scale in [
                ("+proj=merc", 12e6, lambda x, y: np.cosh(y / RADIUS)),
                ("+proj=stere +lat_0=90", 3e6, lambda x, y: 1 + (x * x + y * y) / 4 / RADIUS ** 2)]:
            crs = f"{projection} +R={RADIUS}"
            write("a.tif", a, (-1e6, 1e5, 0, top, 0, -1e5), crs)
            write("b.tif", b, (-1e6, 5e4, 0, top - 5e4, 0, -5e4), crs)
            x, y = np.meshgrid(-1e6 + 5e4 * np.arange(0.5, 60), top - 5e4 * np.arange(1.5, 61))
            want = (np.kron(a, np.ones((2, 2)))[1:61, :60] * b * 25e8 / scale(x, y) ** 2).sum()
            for names in ["a.tif b.tif", "b.tif a.tif"]:
                self.near(self.product("-outside_a 0 -outside_b 0 " + names), want, 1e-4)

    def test_a_raster_without_a_crs_takes_that_of_one_on_its_grid(self):
        degrees = (10, 0.01, 0, 50, 0, -0.01)
        write("bare.tif", self.map, degrees, None)
        write("known.tif", self.map, degrees, "EPSG:4326")
        self.assertEqual(self.product("bare.tif known.tif"), self.product("known.tif known.tif"))
        self.call("gdal_stacksummary bare.tif known.tif s.tif")
        self.assertIn("takes that of known.tif", self.stderr)
        self.assertEqual(gdal.Open("s.tif").GetProjection(), gdal.Open("known.tif").GetProjection())
        write("elsewhere.tif", self.map, (UTM[0] + 50, *UTM[1:]), None)
        self.call("gdal_stacksummary elsewhere.tif map.tif t.tif")
        self.assertFalse(gdal.Open("t.tif").GetProjection())
