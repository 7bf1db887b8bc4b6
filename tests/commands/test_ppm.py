"""Point process models against a plain fit in NumPy."""
import itertools
import json
import os
import re
import shutil
from pathlib import Path

import numpy as np
from osgeo import gdal, ogr
from reference_ppm import Quadrature
from support import Case, read, write

GRID = (1000, 2, 0, 500, 0, -3)
NAMES = ["", "", "bare", "", "", "wood, wet", "", "", "", "prés"]
FIT = "gdal_ppm fit -overwrite -points p.csv -cov z=z.tif -factor f=f.tif "


def save_points(xy, types, header="x,y,kind"):
    Path("p.csv").write_text(header + "\n" + "".join(
        f"{x!r},{y!r},{'aéc'[kind]}\n" for (x, y), kind in zip(xy.tolist(), types)), "utf-8")


class Scene(Case):
    def setUp(self):
        super().setUp()
        rng = np.random.default_rng(3)
        self.z = np.add.outer(np.sin(np.arange(24) / 4), np.cos(np.arange(40) / 7)) + 3
        self.f = rng.choice([2, 5, 9], (6, 10)).repeat(4, 0).repeat(4, 1).astype("u1")
        self.z[9:12, 15:22] = self.z[:5, :4] = np.nan
        write("z.tif", self.z, GRID, None)
        write("f.tif", self.f, GRID, None)
        pixels = rng.random((330, 2)) * [40, 24]
        pixels = pixels[self.z[pixels[:, 1].astype(int), pixels[:, 0].astype(int)] > 1.5]
        self.xy, self.types = pixels * [2, -3] + [1000, 500], rng.integers(0, 2, len(pixels))
        save_points(self.xy, self.types)

    def quadrature(self, marked=False):
        return Quadrature(~np.isnan(self.z), GRID, self.xy, self.types if marked else None)

    def check(self, command, want, tolerance=1e-7):
        rows = [row for row in self.table(command + " m.json") if row["status"] == "estimated"]
        self.model = json.loads(Path("m.json").read_text("utf-8"))
        self.near([row["estimate"] for row in rows], want[0], tolerance)
        self.near([row["std_error"] for row in rows], want[1], 10 * tolerance)
        self.near(self.model["loglik"], want[2], 1e-11)
        return [row["term"] for row in rows]


class Fits(Scene):
    def test_formulas(self):
        q = self.quadrature()
        z, x, y = q.at(self.z), q.x - 1000, q.y
        f2, f5, f9 = (q.at(self.f) == level for level in [2, 5, 9])
        for trend, columns, names in [
                ("~ z*f", [1, z, f5, f9, z * f5, z * f9],
                 "(Intercept) z f[5] f[9] z:f[5] z:f[9]"),
                ("f:z + sqrt(z) - 1", [z ** 0.5, z * f2, z * f5, z * f9],
                 "sqrt(z) f[2]:z f[5]:z f[9]:z"),
                ("0 + f + I(z > 3)", [f2, f5, f9, z > 3], "f[2] f[5] f[9] I(z>3)"),
                ("polynom(z, x - 1000, 2)", [1, z, x, z * z, z * x, x * x], None),
                ("(z + y) * log(z) - z:log(z) + I(-z^2 / 2)",
                 [1, z, y, np.log(z), -z * z / 2, y * np.log(z)], None),
                ("I(z^3) + z + I(z * z) + exp(-z):y", [1, z ** 3, z, z * z, np.exp(-z) * y], None)]:
            with self.subTest(trend):
                terms = self.check(f"{FIT} -trend '{trend}'", q.fit(columns), 1e-6)
                self.assertEqual(len(terms), len(columns))
                if names:
                    self.assertEqual(terms, names.split())

    def test_an_offset_scales_the_weights(self):
        q = self.quadrature()
        z = q.at(self.z)
        q.weight *= z
        estimate, error, loglik = q.fit([1, q.y])
        self.check(FIT + "-trend 'y + offset(log(z))'",
                   (estimate, error, loglik + np.log(z[:q.data]).sum()))

    def test_strauss_and_multistrauss_with_a_ragged_border(self):
        q = self.quadrature()
        self.check(FIT + "-trend z -interaction strauss:4.2",
                   q.fit([1, q.at(self.z)], [q.close(4.2)], q.inner(4.2)))
        q = self.quadrature(True)
        z, second = q.at(self.z), q.type == 1
        want = q.fit([1, second, z, second * z],
                     [q.close(5, 0, 0), q.close(3.3, 0, 1)], q.inner(2.6))
        terms = self.check(FIT + "-marks kind -trend marks*z -rbord 2.6 -interaction "
                           "multistrauss:5,3.3/3.3,NA", want)
        self.assertEqual(terms[3:], ["marks[é]:z", "log_gamma[a,a]", "log_gamma[a,é]"])
        self.call("gdal_ppm predict -type cif m.json cif.tif")
        log_cif = np.column_stack([np.ones_like(z), second, z, second * z, q.close(5, 0, 0).sum(1),
                                   q.close(3.3, 0, 1).sum(1)]) @ want[0]
        self.near(read("cif.tif")[:, ~np.isnan(self.z)].ravel(), np.exp(log_cif[q.data:]), 1e-6)

    def test_a_class_without_points_and_a_hard_core_are_minus_infinity(self):
        q = self.quadrature()
        keep = q.at(self.f)[:q.data] != 2
        for i in range(q.data):
            keep[i] &= not (q.distance[i, :i][keep[:i]] <= 1.5).any()
        self.xy = self.xy[keep]
        save_points(self.xy, self.types)
        q = self.quadrature()
        z, f = q.at(self.z), q.at(self.f)
        allowed = (f != 2) & ~q.close(1.5).any(1) & q.inner(1.5)
        columns = np.c_[np.ones_like(z), z, f == 9, z * (f == 9)]
        estimates, _, loglik = q.fit(columns.T, [], allowed)
        at_data = columns[:q.data][allowed[:q.data]]
        errors = np.sqrt(np.diag(np.linalg.inv(at_data.T @ at_data)))
        self.check(FIT + "-trend z*f -interaction strauss:1.5", (estimates, errors, loglik))
        self.assertEqual([c["status"] for c in self.model["coefficients"] if c["estimate"] is None],
                         ["minus_infinity", "no_points", "minus_infinity"])
        self.assertTrue(self.model["valid"])
        self.call("gdal_ppm predict m.json out.tif")
        self.assertEqual(np.nanmax(read("out.tif")[self.f == 2]), 0)

    def test_a_fit_that_runs_off_to_infinity_says_so(self):
        write("edge.tif", np.where(self.z > 1.5, 0, self.z), GRID, None)
        self.call("gdal_ppm fit -points p.csv -cov e=edge.tif -trend e m.json")
        self.assertIn("did not converge", self.stderr)
        self.assertFalse(json.loads(Path("m.json").read_text())["valid"])
        self.refused("gdal_ppm emend -fatal m.json out.json", "no valid sub-model")

    def test_emend_agrees_with_trying_every_sub_model(self):
        rng = np.random.default_rng(5)
        twins = self.xy[:60] + rng.uniform(-0.4, 0.4, (60, 2))
        twins = twins[(twins > [1010, 430]).all(1) & (twins < [1078, 462]).all(1)]
        self.xy = np.r_[self.xy[60:], twins, twins + 0.2]
        self.types = np.r_[self.types[60:], np.arange(2 * len(twins)) % 2]
        save_points(self.xy, self.types)
        q = self.quadrature(True)
        pairs = [q.close(2, 0, 0), q.close(1, 0, 1), q.close(2, 1, 1)]
        fits = [q.fit([1, q.at(self.z)], subset, q.inner(2))
                for size in range(4) for subset in itertools.combinations(pairs, size)]
        self.assertGreater(fits[-1][0][2:].max(), 0)
        best = max((fit for fit in fits if (fit[0][2:] <= 0).all()), key=lambda fit: fit[2])
        command = (FIT + "-cov again=z.tif -marks kind -trend 'z + I(2 * again + 1)' "
                   "-interaction multistrauss:2,1/1,2 ")
        self.call(command + "first.json")
        self.assertRegex(self.stderr, "not valid.*again.*confounded.*gamma")
        self.check("gdal_ppm emend -overwrite -trace first.json", best)
        tried = [line.split(": loglik")[0] for line in self.stderr.split("\n") if "without" in line]
        self.assertEqual(len(set(tried)), len(tried))
        self.check(command + "-emend", best)
        self.call("gdal_ppm emend -fast first.json fast.json")
        self.assertTrue(json.loads(Path("fast.json").read_text("utf-8"))["valid"])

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

    def test_covariates_on_other_grids_and_with_a_scale(self):
        q = self.quadrature()
        want = q.fit([1, q.at(self.z), q.at(self.f) == 5, q.at(self.f) == 9])
        scaled = write("z.tif", (self.z[::-1] - 7) * 4, (1000, 2, 0, 428, 0, 3), None)
        scaled.GetRasterBand(1).SetScale(0.25)
        scaled.GetRasterBand(1).SetOffset(7)
        del scaled
        write("grid.tif", self.f, GRID, None)
        write("f.tif", self.f[::4, ::4], (1000, 8, 0, 500, 0, -12), None)
        self.check(FIT + "-grid grid.tif -trend z+f", want)
        self.assertRegex(self.stderr, "(?s)z.tif.*bilinear.*f.tif.*nearest")

    def test_the_gorillas_match_spatstat(self):
        """Two nests lie in the sliver between the grids of these covariates."""
        self.call("gdal_ppm fit -points data/gorillas.csv -cov e=data/gorillas_elevation.tif -cov "
                  "w=data/gorillas_waterdist.tif -factor v=data/gorillas_vegetation.tif "
                  "-trend e+w+v m.json")
        self.assertNotIn("warped", self.stderr)
        self.near(json.loads(Path("m.json").read_text())["loglik"], -6937.66598003971)

    def test_gibbs_standard_errors_match_spatstat(self):
        rows = self.table("gdal_ppm fit -points data/betacells.csv -marks type -trend marks -grid "
                          "data/betacells_window.tif -interaction multistrauss:80,30/30,80 m.json")
        self.assertIsNone(rows.pop(3)["std_error"])  # the estimate of its variance is negative
        self.near([row["std_error"] for row in rows],
                  [0.7592137951, 0.9249965863, 0.3418411290, 0.3340092990], 1e-7)

    def test_a_covariate_in_another_crs(self):
        command = ("gdal_ppm fit -overwrite -points data/gorillas.csv -trend e m.json "
                   "-grid data/gorillas_elevation.tif -cov e=")
        self.call("gdalwarp -t_srs EPSG:4326 -r bilinear data/gorillas_elevation.tif e.tif")
        self.near(*[self.table(command + name)[1]["estimate"]
                    for name in ["e.tif", "data/gorillas_elevation.tif"]], 0.02)

    def test_refusals(self):
        for options, word in [("-trend slope", "z, f"), ("-trend 'z +'", "ends"),
                              ("-trend z^2", "I()"), ("-trend marks", "-marks"),
                              ("-trend 'polynom(z, 99)'", "limit"), ("-cov x=z.tif", "reserved"),
                              ("-interaction geyer:1", "strauss"),
                              ("-interaction strauss:0", "radius"),
                              ("-marks kind -interaction multistrauss:1,2/3,1", "symmetric"),
                              ("-marks kind -interaction multistrauss:1", "2 types")]:
            self.refused(f"{FIT} {options} m.json", word, status=2)
        self.refused(FIT + "-trend 'log(z - 3)' m.json", "log(z - 3)")
        self.refused(FIT + "-interaction strauss:50 m.json", "-rbord")
        self.refused("gdal_ppm fit -points p.csv -grid map.tif m.json", "outside", "500000", "1000")


class Inputs(Scene):
    def warnings(self, command):
        self.call(command)
        return "".join(line for line in self.stderr.splitlines() if "warning" in line)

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
        write("named.tif", self.f, GRID, None).GetRasterBand(1).SetCategoryNames(NAMES)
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


class Predictions(Scene):
    def test_a_model_moves_with_its_folder_and_takes_scenarios(self):
        os.mkdir("models")
        rows = self.table(FIT + "-marks kind -trend marks+z+f+x models/m.json")
        start, second, z, f5, f9, x = (row["estimate"] for row in rows)
        want = np.exp(start + z * self.z + f5 * (self.f == 5) + f9 * (self.f == 9)
                      + x * (1001 + 2 * np.arange(40)))
        self.call("gdal_ppm predict models/m.json models/lazy.vrt")
        os.mkdir("moved")
        for name in ["models", "z.tif", "f.tif"]:
            shutil.move(name, "moved")
        self.call("gdal_ppm predict moved/models/m.json eager.tif")
        self.near(read("eager.tif"), [want, want * np.exp(second)], 1e-6)
        eager = gdal.Open("eager.tif")
        self.assertEqual(eager.GetRasterBand(2).GetDescription(), "é")
        self.call("gdal_translate moved/models/lazy.vrt lazy.tif")
        self.near(read("lazy.tif"), read("eager.tif"), 0)
        write("warmer.tif", self.z + 1, GRID, None)
        write("new.tif", np.where(self.f == 9, 7, self.f), GRID, None)
        self.call("gdal_ppm predict -cov z=warmer.tif -factor f=new.tif moved/models/m.json s.tif")
        self.assertIn("never saw", self.stderr)
        self.near(read("s.tif")[0], np.where(self.f == 9, np.nan, want * np.exp(z)), 1e-6)
        self.refused("gdal_ppm predict -overwrite moved/models/m.json moved/f.tif", "input")

    def test_a_damaged_or_later_model_is_refused(self):
        self.call(FIT + "-trend z m.json")
        text = Path("m.json").read_text()
        for old, new, word in [('"format_version": 1', '"format_version": 2', "later"),
                               ('"atom": 0', '"atom": 5', "atom"), ("{", "[", "JSON")]:
            Path("bad.json").write_text(text.replace(old, new, 1))
            self.refused("gdal_ppm predict bad.json out.tif", "bad.json", word)

    def test_pixelquad(self):
        q = self.quadrature(True)
        (row,) = self.table("gdal_pixelquad -points p.csv -marks kind z.tif q.gpkg")
        self.near(list(row.values()),
                  [q.data, len(q.x) - q.data,
                   q.weight.sum(), q.weight[:q.data].sum()])
        dataset = ogr.Open("q.gpkg")
        self.near([[*f.geometry().GetPoint_2D(), f["weight"], f["marks"] == "é"]
                   for f in dataset.GetLayer()], np.c_[q.x, q.y, q.weight, q.type])

    def test_a_part_of_the_grid_is_the_same_place_on_a_finer_one(self):
        elevation = "data/gorillas_elevation.tif"
        self.call(f"gdal_ppm fit -points data/gorillas.csv -cov e={elevation} -trend e "
                  "-srcwin 20 30 100 90 part.json")
        gdal.Translate("fine.tif", elevation, widthPct=200, heightPct=200)
        self.call("gdal_ppm predict part.json coarse_map.tif")
        self.call("gdal_ppm predict -cov e=fine.tif part.json fine_map.tif")
        self.assertEqual(read("coarse_map.tif").shape, (90, 100))
        self.near(read("fine_map.tif")[::2, ::2], read("coarse_map.tif"), 1e-6)
        self.assertEqual(gdal.Open("fine_map.tif").GetMetadataItem("STOCHGEO_UNIT"), "m")


class Rho(Scene):
    def reference(self, covariates, baseline, reweight, bins=20):
        q = self.quadrature()
        kernel = np.exp(-0.5 * (np.subtract.outer(*[np.arange(bins)] * 2) / (0.125 * bins)) ** 2)
        kernel /= kernel.sum(1, keepdims=True)
        cells = [((z - z[q.data:].min()) / np.ptp(z[q.data:]) * bins).astype(int).clip(0, bins - 1)
                 for z in covariates]

        def smooth(part, weights, power=1):
            counts = np.zeros([bins] * len(cells))
            np.add.at(counts, tuple(cell[part] for cell in cells), weights)
            counts = kernel ** power @ counts
            return counts @ kernel.T if len(cells) == 2 else counts

        data, dummy = slice(q.data), slice(q.data, None)
        g = smooth(dummy, 6 * np.broadcast_to(baseline, q.x.shape)[dummy])
        weights = 1 / g[tuple(cell[data] for cell in cells)] if reweight else 1
        divisor = np.where(g < 1e-9 * g.max(), np.nan, 1 if reweight else g)
        rho = smooth(data, weights) / divisor
        return rho, np.sqrt(smooth(data, weights**2, 2)) / divisor, (rho[tuple(cells)] *
                                                                     baseline)[dummy]

    def test_two_covariates_against_area_and_against_a_model(self):
        q = self.quadrature()
        estimates = [row["estimate"] for row in self.table(FIT + "-trend z+x m.json")]
        fitted = np.exp(np.c_[np.ones_like(q.x), q.at(self.z), q.x] @ estimates)
        for method, source, baseline in [("ratio", "-points p.csv", 1),
                                         ("reweight", "-points p.csv", 1),
                                         ("ratio", "-model m.json", fitted)]:
            command = (f"gdal_rhohat {source} -cov z=z.tif -cov y -method {method} -bins 20 "
                       "-overwrite ")
            rho, _, predicted = self.reference([q.at(self.z), q.y], baseline, method == "reweight")
            self.call(command + "-predict map2.tif -plot rho.png rho.tif")
            self.near(read("rho.tif"), rho.T[::-1], 1e-9)
            self.near(read("map2.tif")[~np.isnan(self.z)], predicted, 1e-6)
            self.call(command + "-predict lazy.vrt")
            self.call("gdal_translate lazy.vrt lazy.tif")
            self.near(read("lazy.tif"), read("map2.tif"), 0)

    def test_one_covariate_has_a_band(self):
        for method in ["ratio", "reweight"]:
            rho, error, _ = self.reference([self.quadrature().at(self.z)], 1, method == "reweight")
            rows = self.table(f"gdal_rhohat -points p.csv -cov z.tif -bins 20 -method {method} "
                              f"-plot {method}.svg")
            self.near([[row["rho"], row["upper"]] for row in rows],
                      np.c_[rho, rho + 1.959964 * error], 1e-7)
