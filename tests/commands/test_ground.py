"""True areas, and lengths that become pixels where they are."""
import re
from pathlib import Path

import numpy as np
from osgeo import ogr
from support import Case, blobs, gblemp, reproject, write, write_features

A, E2 = 6378137, 0.0066943799901413165  # WGS 84
EARTH = 510065621724088.4  # its area
STRIP = (0, 0.1, 0, 70, 0, -0.1)


def radii(latitude):
    """Metres in a radian of longitude and of latitude."""
    w = 1 - E2 * np.sin(latitude) ** 2
    return A * np.cos(latitude) / np.sqrt(w), A * (1 - E2) / w ** 1.5


def band_areas(latitudes):
    """Between each two latitudes, for a degree of longitude, by Gauss's rule."""
    nodes, weights = np.polynomial.legendre.leggauss(12)
    edges = np.radians(np.clip(latitudes, -90, 90))
    half = np.diff(edges)[:, None] / 2
    east, north = radii(edges[:-1, None] + half * (1 + nodes))
    return abs(east * north * half) @ weights * np.pi / 180


def equal_area_pixels(transform, shape, crs, cuts=4):
    """Each pixel's area, from its outline on an equal-area map."""
    rows, columns = np.indices(np.multiply(shape, cuts) + 1) / cuts
    corners = np.stack([transform[0] + columns * transform[1], transform[3] + rows * transform[5]])
    moved = reproject(corners.reshape(2, -1).T, crs, "+proj=laea +lat_0=90 +datum=WGS84")
    z = (moved[:, 0] + 1j * moved[:, 1]).reshape(rows.shape)
    areas = abs(((z[1:, 1:] - z[:-1, :-1]).conj() * (z[1:, :-1] - z[:-1, 1:])).imag) / 2
    return areas.reshape(shape[0], cuts, shape[1], cuts).sum((1, 3))


def degree_box(west, south, east, north):
    return (f"POLYGON(({west} {south},{east} {south},{east} {north},{west} {north},"
            f"{west} {south}))")


class Areas(Case):
    def check(self, name, values, areas, tolerance):
        (row,) = self.table(f"gdal_coverage {name}")
        foreground, observed = np.sum(areas * values), np.sum(areas * np.ones(values.shape))
        self.near([row["foreground_area"], row["observed_area"], row["coverage_by_area"]],
                  [foreground, observed, foreground / observed], tolerance)
        self.assertEqual(row["coverage"], values.mean())
        self.assertEqual([row], self.table(f"gdal_coverage --config STOCHGEO_TILE_SIZE 23 {name}"))
        return row

    def test_the_globe_is_as_large_as_the_earth(self):
        for top, rows in [(90, 60), (91.5, 61)]:  # the second has rows centred on the poles
            values = blobs(rows, 120)
            write("globe.tif", values, (-180, 3, 0, top, 0, -3), "EPSG:4326")
            areas = 3 * band_areas(top - 3 * np.arange(rows + 1))[:, None]
            self.near(self.check("globe.tif", values, areas, 1e-12)["observed_area"], EARTH)
            self.assertIn("varies", self.stderr)

    def test_mercator_has_its_areas_by_row(self):
        write("web.tif", self.map, (0, 1e5, 0, 9e6, 0, -1e5), "EPSG:3857")
        latitudes = np.degrees(np.arctan(np.sinh((9e6 - 1e5 * np.arange(61)) / A)))
        self.check("web.tif", self.map, np.degrees(1e5 / A) * band_areas(latitudes)[:, None], 1e-10)

    def test_a_polar_grid_has_an_area_and_no_shear(self):
        for side in [2e3, 5e4]:
            transform, values = (-50.5 * side, side, 0, 45.5 * side, 0, -side), blobs(91, 101)
            values[:30, 60:] = 1
            write("pole.tif", values, transform, "EPSG:3413")
            self.check("pole.tif", values,
                       equal_area_pixels(transform, values.shape, "EPSG:3413"), 1e-4)
            self.assertNotIn("shear", self.stderr)

    def test_a_cap_has_the_pixels_on_the_meridian_where_its_polygon_is_cut(self):
        write("a.tif", np.ones((50, 50), "u1"), (-2.4e6, 1e5, 0, 2.5e6, 0, -1e5), "EPSG:3413")
        write_features("z.gpkg", [("cap", degree_box(-180, 75, 180, 90))], "EPSG:4326")
        centres = [(1e5 * x - 2.35e6, 2.45e6 - 1e5 * y) for x in range(50) for y in range(50)]
        longitudes, latitudes = reproject(centres, "EPSG:3413", "EPSG:4326").T
        self.assertEqual(np.sum((latitudes >= 75) & (abs(longitudes) > 179.999)), 12)
        self.assertEqual(self.value("gdal_coverage -zones z.gpkg a.tif", "observed_px"),
                         np.sum(latitudes >= 75))

    def test_flat_and_equal_area_maps_keep_their_nominal_area(self):
        write("europe.tif", self.map, (2e6, 7e4, 0, 6e6, 0, -7e4), "EPSG:3035")
        self.check("europe.tif", self.map, 7e4 ** 2, 0)
        self.check("map.tif", self.map, 100, 0)

    def test_saved_counts_of_any_statistic_have_the_true_areas(self):
        write("strip.tif", blobs(600, 40), STRIP, "EPSG:4326")
        write_features("z.gpkg", [("s", degree_box(0, 10, 4, 20)), ("n", degree_box(0, 55, 4, 69))],
                       "EPSG:4326")
        command = "gdal_lacunarity -estimator all -widths 45km -zones z.gpkg "
        for part in [1, 2]:
            self.call(f"{command} -part {part}/2 -save_counts {part}.counts strip.tif")
        self.assertEqual(self.call("gdal_lacunarity -counts ."), self.call(command + "strip.tif"))
        self.assertEqual(self.call("gdal_coverage -counts ."),
                         self.call("gdal_coverage -zones z.gpkg strip.tif"))


class Lengths(Case):
    def setUp(self):
        super().setUp()
        self.strip = blobs(700, 60)
        write("strip.tif", self.strip, STRIP, "EPSG:4326")

    def test_each_zone_has_boxes_of_its_own_pixels(self):
        souths = [0, 60, 30, 66]
        write_features("z.gpkg", [(str(s), degree_box(0, s, 6, s + 3)) for s in souths],
                       "EPSG:4326")
        command = "gdal_lacunarity -estimator GBLemp -widths 50km -zones z.gpkg strip.tif "
        rows = self.table(command)
        for south, row in zip(souths, rows):
            sides = np.radians(0.1) * np.array(radii(np.radians(south + 1.5)))
            nx, ny = np.round(50000 / sides).astype(int)
            self.assertEqual((row["nx"], row["ny"]), (nx, ny))
            self.near(row["width"], nx * sides[0], 1e-6)
            self.near(row["gbl"], gblemp(self.strip[670 - 10 * south:700 - 10 * south], nx, ny))
        self.assertIn("across zone 4", self.stderr)
        # Their fields are named as at the centre, and not once for each zone.
        self.call(command + "-o out.gpkg")
        centre = self.value("gdal_lacunarity -estimator GBLemp -widths 50km strip.tif", "width")
        field = f"gbl_GBLemp_{centre:.7g}".replace(".", "_")
        dataset = ogr.Open("out.gpkg")
        self.assertEqual([f[field] for f in dataset.GetLayer()], [row["gbl"] for row in rows])

    def test_a_buffer_has_its_true_area_wherever_it_is(self):
        write("globe.tif", np.ones((1500, 3600), "u1"), (0, 0.1, 0, 75, 0, -0.1), "EPSG:4326")
        Path("sites.csv").write_text("lon,lat\n20,1\n-100,65\n0.02,-50\n")
        rows = self.table("gdal_coverage -zones sites.csv -buffer 200km globe.tif")
        self.near([row["observed_area"] for row in rows], [np.pi * 2e5 ** 2] * 3, 0.01)

    def test_the_warnings_command_mends_the_map(self):
        write("north's.tif", blobs(100, 100), (10, 0.1, 0, 65, 0, -0.1), "EPSG:4326")
        write("modis.tif", self.map, (9e6, 500, 0, 6e6, 0, -500), "+proj=sinu +R=6371007.181")
        for name, fault in [("north\\'s.tif", "varies"), ("modis.tif", "shears"),
                            ("strip.tif", "varies")]:
            self.call(f"gdal_lacunarity -q -widths 3px {name}")
            self.assertIn(fault, self.stderr)
            self.call(re.search("gdalwarp .*", self.stderr)[0] + " -overwrite")
            self.call("gdal_lacunarity -q -widths 3px flat.tif")
            self.assertEqual(self.stderr, "")
