"""Simulated points, against closed forms, the Georgii-Nguyen-Zessin identity, and refits."""
import csv
import json
import math
from pathlib import Path

import numpy as np
from osgeo import ogr
from point_scene import FIT, GRID, Scene, save_points
from support import ROOT, read, write

RADIUS = 6371000
SPHERE = f"+proj=longlat +R={RADIUS}"


class Simulations(Scene):
    def set_model(self, command, values):
        """Fits a model for its form, and gives its raw columns these coefficients."""
        self.call(command + " m.json")
        model = json.loads(Path("m.json").read_text("utf-8"))
        self.assertEqual(len(values), len(model["coefficients"]))
        for atom in model["atoms"]:
            atom.update(centre=0, scale=1)
        for coefficient, value in zip(model["coefficients"], values):
            if value == -np.inf:
                coefficient.update(status="minus_infinity", estimate=None, in_basis=0)
            else:
                coefficient.update(status="estimated", estimate=value, in_basis=value)
        model["converged"] = True
        Path("m.json").write_text(json.dumps(model))

    def simulate(self, count, options="", model="m.json"):
        """For each pattern, rows of x, y and type."""
        self.call(f"gdal_ppm simulate -overwrite -seed 1 -n {count} {options} {model} s.csv")
        patterns = [[] for _ in range(count)]
        with open("s.csv", encoding="utf-8") as file:
            for row in csv.DictReader(file):
                patterns[int(row["simulation"]) - 1].append(
                    [float(row["X"]), float(row["Y"]), row.get("marks") == "é"])
        return [np.reshape(pattern, (-1, 3)) for pattern in patterns]

    def check_counts(self, counts, expected):
        """Pearson's statistic is within four of its standard deviations, on either side."""
        self.assertEqual(counts[expected == 0].sum(), 0)
        used = expected > 3
        pearson = ((counts[used] - expected[used]) ** 2 / expected[used]).sum()
        self.assertLess(abs(pearson - used.sum()), 4 * np.sqrt(2 * used.sum()))
        self.assertLess(abs(counts.sum() - expected.sum()), 4 * np.sqrt(expected.sum()))

    def check_mean(self, samples, want):
        error = np.std(samples, axis=0, ddof=1) / np.sqrt(len(samples))
        np.testing.assert_array_less(np.abs(np.mean(samples, axis=0) - want), 4 * error)

    def refit(self, command, patterns):
        estimates = []
        for pattern in patterns:
            save_points(pattern[:, :2], pattern[:, 2].astype(int))
            rows = self.table(command + " again.json")
            self.assertNotIn("dropped", self.stderr)
            estimates.append([[row["estimate"], row["std_error"]] for row in rows])
        return np.moveaxis(estimates, 2, 0)


class Poisson(Simulations):
    def test_each_pixel_has_a_poisson_count_of_each_type(self):
        self.set_model(FIT + "-marks kind -trend marks*z+f", [-3, 1, 0.5, -np.inf, 0.4, -0.3])
        patterns = self.simulate(40, "--config STOCHGEO_TILE_SIZE 7")
        x, y, kind = np.concatenate(patterns).T
        counts = np.histogramdd(np.c_[kind, (500 - y) / 3, (x - 1000) / 2], (2, 24, 40),
                                [(0, 1), (0, 24), (0, 40)])[0]
        first = 6 * np.exp(-3 + 0.5 * self.z + 0.4 * (self.f == 9)) * (self.f != 5)
        expected = np.nan_to_num([first, first * np.exp(1 - 0.3 * self.z)])
        self.check_counts(counts, 40 * expected)
        self.check_counts(np.array([len(p) for p in patterns]), np.full(40, expected.sum()))
        self.check_counts(np.histogram2d(x % 2, y % 3, 8)[0], np.full((8, 8), len(x) / 64))

    def test_a_coordinate_varies_within_a_pixel(self):
        write("two.tif", np.ones((1, 2), "u1"), (1000, 40, 0, 500, 0, -72), None)
        self.set_model("gdal_ppm fit -points p.csv -grid two.tif -trend x", [-51.0, 0.05])
        x = self.simulate(1)[0][:, 0]
        edges = np.linspace(1000, 1080, 33)
        self.check_counts(np.histogram(x, edges)[0], 72 / 0.05 * np.diff(np.exp(0.05 * edges - 51)))

    def test_points_are_even_on_the_globe(self):
        write("globe.tif", np.ones((3, 2), "u1"), (0, 60, 0, 105, 0, -30), SPHERE)
        save_points(np.array([[10.0, 50], [70, 30]]), [0, 0])
        self.set_model("gdal_ppm fit -points p.csv -grid globe.tif", [math.log(1e4 / RADIUS ** 2)])
        edges = np.arange(15, 110, 3)
        self.check_counts(np.histogram(self.simulate(1)[0][:, 1], edges)[0],
                          1e4 * np.radians(120) * np.diff(np.sin(np.radians(edges.clip(0, 90)))))

    def test_a_spline_and_a_lasso_give_what_they_map(self):
        for options in ["-trend spline(z,3)+f", "-trend polynom(z,3)+f -lasso 0.03"]:
            self.call(f"{FIT} {options} -plot e.png m.json")
            self.call("gdal_ppm predict -overwrite m.json map.tif")
            x, y, _ = np.concatenate(self.simulate(40)).T
            counts = np.histogram2d((500 - y) / 3, (x - 1000) / 2, (24, 40), [(0, 24), (0, 40)])[0]
            self.check_counts(counts, 40 * 6 * np.nan_to_num(read("map.tif")))
        self.refused("gdal_ppm predict -type se m.json se.tif", "-lasso")

    def test_a_refit_gives_the_coefficients_back(self):
        command = FIT + "-trend 'offset(4 * z) + polynom(z, 2) + f'"
        want = [row["estimate"] for row in self.table(command + " m.json")]
        estimates, errors = self.refit(command, self.simulate(6))
        self.assertLess(np.abs((estimates.mean(0) - want) / errors.mean(0)).max(), 3.5 / 6 ** 0.5)


class Gibbs(Simulations):
    def test_the_counts_where_all_points_are_neighbours(self):
        """Their chances are in proportion to a^i b^j / (i! j!) times a gamma for each pair."""
        write("all.tif", np.ones((4, 4), "u1"), (1000, 20, 0, 500, 0, -18), None)
        self.set_model("gdal_ppm fit -points p.csv -grid all.tif -marks kind -trend marks -rbord 0 "
                       "-interaction multistrauss:200,300/300,NA",
                       np.log([6 / 5760, 0.5, 0.7, 0.85]).tolist())
        counts = np.zeros((20, 20))
        for pattern in self.simulate(3000, "-lifetimes 15"):
            counts[(pattern[:, 2] == 0).sum(), (pattern[:, 2] == 1).sum()] += 1
        i, j = np.indices(counts.shape)
        factorials = np.array([math.factorial(k) for k in range(20)], float)
        chances = 6.0 ** i * 3.0 ** j * 0.7 ** (i * (i - 1) / 2) * 0.85 ** (i * j)
        chances /= np.outer(factorials, factorials)
        self.check_counts(counts, 3000 * chances / chances.sum())

    def test_the_points_and_their_pairs_balance_the_conditional_intensity(self):
        self.set_model(FIT + "-trend z -interaction strauss:4.2", [-4.0, 0.5, math.log(0.3)])
        rng, residuals = np.random.default_rng(2), []
        for pattern in self.simulate(150, "-lifetimes 30 --config STOCHGEO_TILE_SIZE 16"):
            places = rng.random((2000, 2)) * [40, 24]
            trend = np.exp(-4 + 0.5 * self.z[places[:, 1].astype(int), places[:, 0].astype(int)])
            points = pattern[:, 0] + 1j * pattern[:, 1]
            near = (np.abs((places @ [2, -3j] + 1000 + 500j)[:, None] - points) <= 4.2).sum(1)
            mass = np.nan_to_num(trend) * 0.3 ** near * 5760 / 2000
            pairs = (np.abs(points[:, None] - points) <= 4.2).sum() - len(points)
            residuals.append([len(points) - mass.sum(), pairs - mass @ near])
        self.check_mean(residuals, 0)

    def test_a_hard_core_holds_on_the_true_ground(self):
        write("north.tif", np.ones((30, 20), "u1"), (0, 1, 0, 80, 0, -1), SPHERE)
        save_points(np.array([[10.0, 60], [5, 65]]), [0, 0])
        self.set_model("gdal_ppm fit -points p.csv -grid north.tif -interaction strauss:80km",
                       [math.log(2e-10), -np.inf])
        east, north = np.radians(self.simulate(1)[0][:, :2].T)
        on_sphere = np.c_[np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]
        cosines = on_sphere @ on_sphere.T - 2 * np.eye(len(east))
        nearest = RADIUS * np.arccos(cosines.max(1))
        for part in [north > np.radians(68), north < np.radians(58)]:
            self.assertTrue(80000 < nearest[part].min() < 86000, nearest[part].min())

    def test_a_refit_gives_the_coefficients_back(self):
        command = FIT + "-marks kind -trend marks+z -refine 8 -interaction multistrauss:2,1/1,1.5"
        want = [-2.5, -0.3, 0.3, -1.2, -0.5, -0.8]
        self.set_model(command, want)
        estimates, errors = self.refit(command, self.simulate(8))
        self.assertLess(np.abs((estimates.mean(0) - want) / errors.mean(0)).max(), 3.5 / 8 ** 0.5)


class Runs(Simulations):
    def test_only_the_seed_decides(self):
        for options, values in [("", [-1.0, 0.3]), ("-interaction strauss:1", [-1.0, 0.3, -1.0])]:
            self.set_model(f"{FIT} -trend z {options}", values)
            tiles = "-lifetimes 40 --config STOCHGEO_TILE_SIZE 5 "
            first = self.simulate(2, tiles + "-threads 1")
            again = self.simulate(3, tiles + "-threads 5 -mem 16")
            np.testing.assert_equal(again[:2], first)
            self.assertFalse(set(again[2][:, 0]) & set(again[1][:, 0]))
        self.call("gdal_ppm simulate -lifetimes 10 m.json a.csv")
        seed = self.stderr.split()[-1]
        self.call(f"gdal_ppm simulate -lifetimes 10 -seed {seed} m.json b.csv")
        self.call(f"gdal_ppm simulate -lifetimes 10 -seed {int(seed) + 1} m.json c.csv")
        self.assertEqual(Path("a.csv").read_bytes(), Path("b.csv").read_bytes())
        self.assertNotEqual(Path("a.csv").read_bytes(), Path("c.csv").read_bytes())

    def test_a_layer_has_the_crs_and_keeps_to_the_window(self):
        write("utm.tif", self.z, GRID)
        self.call("gdal_ppm fit -points p.csv -cov z=utm.tif -trend z -srcwin 9 5 20 10 m.json")
        self.call("gdal_ppm simulate -n 50 -seed 3 m.json s.gpkg")
        dataset = ogr.Open("s.gpkg")
        self.assertEqual(dataset.GetLayer().GetSpatialRef().GetAuthorityCode(None), "32633")
        np.testing.assert_allclose(dataset.GetLayer().GetExtent(), [1018, 1058, 455, 485], atol=0.2)

    def test_a_model_of_format_1(self):
        old = ROOT / "tests/fixtures/1.0/model.json"
        self.refused(f"gdal_ppm simulate {old} s.gpkg", "not a valid model", "above 1", "emend")
        model = json.loads(old.read_text().replace("../../../data", "data"))
        model["coefficients"] = [c for c in model["coefficients"] if "radius" not in c]
        Path("m.json").write_text(json.dumps(model))
        self.call("gdal_ppm simulate -seed 1 m.json s.gpkg")
        dataset = ogr.Open("s.gpkg")
        self.assertEqual({point["marks"] for point in dataset.GetLayer()}, {"major", "minor"})

    def test_refusals(self):
        self.set_model(FIT + "-trend f", [9.0, 0.0, 0.0])
        self.refused("gdal_ppm simulate m.json s.gpkg", "m.json", "10 million")
        area = 6 * np.isfinite(self.z).sum()
        self.set_model(FIT + "-trend f", [math.log(2.9e6 / area), 0.0, 0.0])
        self.refused("gdal_ppm simulate -n 40 m.json s.gpkg", "-n can be at most 34")
        self.refused("gdal_ppm simulate -mem 16 m.json s.gpkg", "-mem")
        write("f.tif", self.f + 1, GRID, None)
        self.refused("gdal_ppm simulate m.json s.gpkg", "have changed")
