"""Covariates as people have them."""
import re

import numpy as np
from point_scene import FIT, GRID, Scene
from support import write

NAMES = ["", "", "bare", "", "", "wood, wet", "", "", "", "prés"]


def write_named(path, values, grid, names):
    dataset = write(path, values, grid, None)
    dataset.GetRasterBand(1).SetCategoryNames(names)


class Inputs(Scene):
    def test_an_undeclared_fill_value_gets_a_warning(self):
        heights = np.nan_to_num(self.z * 500, nan=700)
        for values, fill, likely in [
                (heights.astype("i2"), -32768, True), (heights.astype("f4"), -9999, True),
                (heights.astype("f4"), 3.4e38, True), (heights, -3.4e38, True),
                (heights, -7e6, True), (self.f, 255, True), (self.f.astype("i2") // 9, -9999, True),
                (heights, 12000, False), (heights - 12000, -9999, False), (0 * self.f, 255, False)]:
            with self.subTest(fill=fill, likely=likely):
                values = values.copy()
                values[23, 39] = fill
                write("v.tif", values, GRID, None)
                command = "gdal_rhohat --config STOCHGEO_TILE_SIZE 7 -points p.csv -cov v.tif "
                advice = re.search(r"v.tif holds.* (-srcnodata \S+),", self.warnings(command))
                self.assertEqual(bool(advice), likely)
                if likely:
                    self.assertNotIn("srcnodata", self.warnings(command + advice[1]))

    def test_a_fill_value_is_found_through_a_warp_but_not_outside_the_window(self):
        write("v.tif", np.nan_to_num(self.z, nan=-9999), GRID, None)
        self.assertNotIn("srcnodata", self.warnings(FIT + "-cov v.tif -trend z+v m.json"))
        write("v.tif", np.nan_to_num(self.z, nan=-9999), (999.3, 2.1, 0, 501, 0, -3.1), None)
        self.assertIn("-srcnodata -9999", self.warnings(
            "gdal_ppm fit -points p.csv -grid f.tif -cov v.tif -trend v warped.json"))

    def test_covariates_that_are_probably_misused_get_a_warning(self):
        self.assertIn("-trend z", self.warnings(FIT + "m.json"))
        self.assertNotIn("-trend", self.warnings(FIT + "-trend f m.json"))
        write_named("named.tif", self.f, GRID, NAMES)
        self.assertIn("-factor", self.warnings(FIT + "-cov n=named.tif -trend n m.json"))
        self.assertNotIn("-factor", self.warnings(FIT + "-factor n=named.tif -trend n m.json"))
        for times in [2, 4]:
            write("fine.tif", self.f.repeat(times, 0).repeat(times, 1),
                  (1000, 2 / times, 0, 500, 0, -3 / times), None)
            self.assertEqual(
                "-grid fine.tif" in self.warnings(FIT + "-cov fine.tif -trend fine m.json"),
                times == 4)

    def test_a_covariate_of_0_and_1_is_fitted_as_a_factor_is(self):
        write("low.tif", (self.z < 1.5).astype("u1"), GRID, None)
        west = (self.z < 1.5) | (np.arange(40) < 20) & (self.f != 9)
        write("west.tif", west.astype("f4"), GRID, None)
        for file, trend in [("low.tif", "z * v"), ("west.tif", "v + I(f == 9) + v:I(f == 9)")]:
            as_cov, as_factor = (
                self.table(f"gdal_ppm fit -overwrite -points p.csv -cov z.tif -cov f.tif {option} "
                           f"v={file} -trend '{trend}' m.json") for option in ["-cov", "-factor"])
            self.assertIn("minus_infinity", [row["status"] for row in as_cov])
            for got, want in zip(as_cov, as_factor):
                self.assertEqual(got["status"], want["status"])
                self.near(got["estimate"] or 0, want["estimate"] or 0, 1e-9)

    def test_emend_refuses_rasters_that_have_changed(self):
        self.call(FIT + "-trend z+f m.json")
        for name, original, changed in [
                ("f.tif", self.f, np.where(self.f == 9, 7, self.f)),
                ("f.tif", self.f, np.where(self.f == 9, 5, self.f)),
                ("z.tif", self.z, np.where(np.arange(40) < 30, self.z, np.nan))]:
            write(name, changed, GRID, None)
            self.refused("gdal_ppm emend m.json out.json", "have changed")
            write(name, original, GRID, None)
        self.call("gdal_ppm emend m.json out.json")

    def test_class_names_label_the_terms_of_a_factor(self):
        self.assertNotIn("class_name", self.table(FIT + "-trend f m.json")[0])
        write_named("f.tif", self.f, GRID, NAMES)
        write_named("g.tif", np.array([[2, 5]], "u1"), (1000, 40, 0, 500, 0, -72),
                    ["", "", "west", "", "", "east"])
        for command in [FIT + "-factor g.tif -trend z+f*g m.json", "gdal_ppm emend m.json e.json"]:
            self.assertEqual(
                [(row["term"], row["class_name"]) for row in self.table(command)[1:]],
                [("z", None), ("f[5]", "wood, wet"), ("f[9]", "prés"), ("g[5]", "east"),
                 ("f[5]:g[5]", "wood, wet:east"), ("f[9]:g[5]", "prés:east")])
