"""Point process models on the true ground."""
import json
from pathlib import Path

import numpy as np
from point_scene import Scene, save_points
from reference_ppm import Quadrature
from support import read, reproject, write

DEGREES = (10, 0.5, 0, 50, 0, -0.25)


def true_areas(shape, grid, crs, equal_area):
    """From the corners of each pixel on an equal-area map."""
    row, column = np.indices(np.add(shape, 1)).reshape(2, -1)
    corners = np.c_[grid[0] + column * grid[1], grid[3] + row * grid[5]]
    x, y = reproject(corners, crs, equal_area).T.reshape(2, *np.add(shape, 1))
    return np.abs((x[1:, 1:] - x[:-1, :-1]) * (y[1:, :-1] - y[:-1, 1:])
                  - (x[1:, :-1] - x[:-1, 1:]) * (y[1:, 1:] - y[:-1, :-1])) / 2


class Ground(Scene):
    def on(self, grid):
        return (self.xy - [1000, 500]) / [2, -3] * [grid[1], grid[5]] + [grid[0], grid[3]]

    def test_degrees_have_true_areas_and_metres(self):
        grid, radius = (170, 0.5, 0, 70, 0, -0.25), 6371000
        write("globe.tif", self.f, grid, f"+proj=longlat +R={radius}")
        xy = (self.xy - [1000, 500]) / [2, -3] * [0.5, -0.25] + [170, 70]
        save_points(np.c_[(xy[:, 0] + 180) % 360 - 180, xy[:, 1]], self.types)
        sines = np.sin(np.radians(70 - 0.25 * np.arange(25)))
        q = Quadrature(self.f > 0, grid, xy, None, -np.diff(sines) * np.radians(0.5) * radius ** 2)
        lon, lat = np.radians([q.x, q.y])
        unit = np.c_[np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)]
        q.distance = radius * np.arccos((unit @ unit[:q.data].T).clip(-1, 1))
        self.check("gdal_ppm fit -points p.csv -grid globe.tif -trend y -rbord 0 -interaction "
                   "strauss:35km", q.fit([1, q.y], [q.close(35000)]))

    def test_mercator_and_polar_pixels_weigh_their_true_areas(self):
        for crs, grid, equal_area, tolerance in [
                ("EPSG:3857", (0, 1e5, 0, 9e6, 0, -3e5), "EPSG:6933", 1e-9),
                ("EPSG:3413", (-1e6, 9e4, 0, 1e6, 0, -9e4), "EPSG:6931", 3e-4)]:
            write("v.tif", self.z, grid, crs)
            save_points(self.on(grid), self.types)
            observed, areas = ~np.isnan(self.z), true_areas(self.z.shape, grid, crs, equal_area)
            q = Quadrature(observed, grid, self.on(grid))
            q.weight *= q.at(areas) / abs(grid[1] * grid[5])
            (row,) = self.table("gdal_pixelquad -points p.csv v.tif")
            self.near([row["total_weight"], row["data_weight"]],
                      [areas[observed].sum(), q.weight[:q.data].sum()], tolerance)
            rows = self.table("gdal_ppm fit -overwrite -points p.csv -cov v.tif -trend v+y m.json")
            self.assertNotIn("varies", self.stderr)
            want, errors, _ = q.fit([1, q.at(self.z), q.y / 1e6])
            got = [row["estimate"] for row in rows] * np.array([1, 1, 1e6])
            self.near(1 + (got - want) / errors, 1, 10 * tolerance)
            rows = self.table("gdal_rhohat -points p.csv -cov v.tif -bins 2 -sigma 100")
            self.near(rows[0]["rho"], q.data / areas[observed].sum(), 1e-4 + tolerance)
            self.assertIn("varies", self.warnings("gdal_ppm fit -overwrite -points p.csv m.json "
                                                  "-grid v.tif -interaction strauss:1px"))

    def test_a_constant_intensity_is_the_points_over_the_true_area(self):
        """The pixels are small enough for their areas to be interpolated."""
        grid = (0, 5e3, 0, 0, 0, -5e3)
        write("v.tif", np.ones((500, 600), "u1"), grid, "EPSG:3413")
        save_points(self.on(grid), self.types)
        area = self.value("gdal_pixelquad -points p.csv v.tif", "total_weight")
        self.near(area, true_areas((500, 600), grid, "EPSG:3413", "EPSG:6931").sum(), 1e-4)
        estimate = self.value("gdal_ppm fit -points p.csv -grid v.tif m.json", "estimate")
        self.near(np.exp(estimate), len(self.xy) / area, 1e-10)

    def test_distances_are_those_on_the_ellipsoid(self):
        """PROJ puts one point 10 km from another. On a sphere they would be metres off that."""
        write("v.tif", self.f, (9, 0.05, 0, 31, 0, -0.1), "EPSG:4326")
        for offset in [[1e4, 0], [0, 1e4], [6e3, -8e3]]:
            around = "+proj=aeqd +lat_0=30 +lon_0=10 +datum=WGS84"
            save_points(reproject(np.array([[0, 0], offset]), around, "EPSG:4326"), [0, 0])
            for radius, close in [(9999.9, False), (10000.1, True)]:
                rows = self.table("gdal_ppm fit -overwrite -points p.csv -grid v.tif "
                                  f"-interaction strauss:{radius}m m.json")
                self.assertEqual(rows[1]["status"] != "minus_infinity", close)

    def test_longitudes_that_differ_by_a_turn_are_one(self):
        results = []
        for raster_west, points_turn in [(-30, 0), (330, 0), (-30, 360), (330, -360)]:
            write("v.tif", self.z, (raster_west, *DEGREES[1:]), "EPSG:4326")
            save_points(self.on((-30 + points_turn, *DEGREES[1:])), self.types)
            rows = self.table("gdal_ppm fit -overwrite -points p.csv -cov v.tif -trend v "
                              "-interaction strauss:40km m.json")
            results.append([row["estimate"] for row in rows])
        self.near(results, [results[0]] * 4, 1e-9)

    def fit_and_map(self, options):
        """The estimates as fitted and as emended, after checking the lazy map against the other."""
        rows = self.table(f"gdal_ppm fit -overwrite -points p.csv {options} m.json")
        told = self.stderr
        rows += self.table("gdal_ppm emend -overwrite m.json e.json")
        self.call("gdal_ppm predict -overwrite m.json eager.tif")
        self.assertNotIn("taken to be", self.stderr)
        self.call("gdal_ppm predict -overwrite m.json lazy.vrt")
        self.call("gdal_translate lazy.vrt lazy.tif")
        self.near(read("lazy.tif"), read("eager.tif"), 0)
        self.assertGreater(np.isfinite(read("lazy.tif")).mean(), 0.5)
        self.stderr = told
        return [row["estimate"] for row in rows]

    def test_a_missing_crs_is_given_borrowed_or_assumed_and_the_model_keeps_it(self):
        write("known.tif", self.z, DEGREES, "EPSG:4326")
        write("bare.tif", self.z, DEGREES, None)
        save_points(self.on(DEGREES), self.types)
        want = self.fit_and_map("-cov v=known.tif -trend v")
        for options in ["-a_srs EPSG:4326", "-cov unused=known.tif"]:
            self.near(self.fit_and_map("-cov v=bare.tif -trend v " + options), want, 1e-9)
            self.assertEqual(json.loads(Path("m.json").read_text())["unit"], "m")
        self.assertGreater(self.fit_and_map("-cov v=bare.tif -trend v")[0], want[0] + 20)
        save_points(self.on(DEGREES), self.types, "lon,lat,kind")
        self.near(self.fit_and_map("-cov v=bare.tif -trend v"), want, 1e-9)
        self.assertRegex(self.stderr, "warning.*bare.tif.*-a_srs")
        write("grid.tif", self.f, (1.2e6, 5e4, 0, 6.4e6, 0, -4e4), "EPSG:3857")
        want = self.fit_and_map("-grid grid.tif -cov v=known.tif -trend v")
        for options in ["", "-a_srs EPSG:4326"]:
            options += " -grid grid.tif -cov v=bare.tif -trend v"
            self.near(self.fit_and_map(options), want, 1e-9)

    def test_longitudes_are_refused_on_a_raster_without_a_geotransform(self):
        write("image.tif", self.f, None)
        save_points(self.on((0, 1, 0, 0, 0, 1)), self.types, "lon,lat,kind")
        for command in ["gdal_pixelquad image.tif", "gdal_ppm fit -grid image.tif m.json",
                        "gdal_rhohat -cov image.tif"]:
            self.refused(command + " -points p.csv", "image.tif", "geotransform")
        save_points(self.on((0, 1, 0, 0, 0, 1)), self.types)
        self.call("gdal_pixelquad image.tif -points p.csv")
