"""Intensity against covariates, against plain sums in NumPy."""
import json

import numpy as np
from point_scene import FIT, GRID, Scene, save_points
from support import read, write


class Rho(Scene):
    def reference(self, covariates, baseline, reweight, sigmas=(0.125, 0.125), bins=20):
        q = self.quadrature()
        apart = np.subtract.outer(*[np.arange(bins) / bins] * 2)
        kernels = [np.exp(-0.5 * (apart / sigma) ** 2) for sigma in sigmas]
        first, second = (kernel / kernel.sum(1, keepdims=True) for kernel in kernels)
        cells = [((z - z[q.data:].min()) / np.ptp(z[q.data:]) * bins).astype(int).clip(0, bins - 1)
                 for z in covariates]

        def smooth(part, weights, power=1):
            counts = np.zeros([bins] * len(cells))
            np.add.at(counts, tuple(cell[part] for cell in cells), weights)
            counts = first ** power @ counts
            return counts @ second.T if len(cells) == 2 else counts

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
                              f"-sigma 0.125 -plot {method}.svg")
            self.near([[row["rho"], row["upper"]] for row in rows],
                      np.c_[rho, rho + 1.959964 * error], 1e-7)

    def test_one_covariate_follows_a_steep_rise_whatever_the_bins(self):
        """The points crowd into a fortieth of the range, as deposits do along faults."""
        rng = np.random.default_rng(1)
        z = np.tile((np.arange(2000) + 0.5) / 2000, (10, 1))
        write("v.tif", z, (0, 1, 0, 10, 0, -1), None)
        xy = np.c_[rng.exponential(50, 400), rng.uniform(0, 10, 400)]
        save_points(xy, [0] * 400)
        at_points = z[0, xy[:, 0].astype(int)]
        spread = np.subtract(*np.quantile(at_points, [0.75, 0.25])) / 1.34
        sigma = 0.9 * min(at_points.std(ddof=1), spread) * 400 ** -0.2

        def rho(values):
            def smooth(of):
                return np.exp(-0.5 * (np.subtract.outer(values, of) / sigma) ** 2).sum(1)
            return smooth(at_points) / (10 * smooth(z[0]))

        for bins in [16, 128]:
            command = f"gdal_rhohat -overwrite -points p.csv -cov v.tif -bins {bins} "
            self.near(json.loads(self.call(command + "-json"))["bandwidth"], sigma)
            rows = self.table(command + "-predict map.tif")
            values, got = np.transpose([[row["value"], row["rho"]] for row in rows])
            self.near(values, z.min() + (np.arange(bins) + 0.5) / bins * np.ptp(z))
            self.near(got[values < 0.06], rho(values[values < 0.06]), 0.04)
            self.near(read("map.tif")[0, :100], rho(z[0, :100]), 0.08)
        self.call(command + "-predict lazy.vrt")
        self.call("gdal_translate lazy.vrt lazy.tif")
        self.near(read("lazy.tif"), read("map.tif"), 0)

    def test_points_without_a_spread_still_get_a_bandwidth(self):
        command = "gdal_rhohat -json -points p.csv -cov v.tif"
        write("v.tif", np.where(self.z > 1.5, 0, self.z), GRID, None)
        self.near(json.loads(self.call(command))["bandwidth"], self.z[self.z <= 1.5].max() / 8)
        write("v.tif", np.where(self.z > 1.5, self.z, 1e7), GRID, None)
        self.assertGreater(json.loads(self.call(command))["bandwidth"], 100)
        self.assertIn("widened", self.stderr)

    def test_x_with_y_is_smoothed_alike_in_both_directions(self):
        q = self.quadrature()
        rho, _, _ = self.reference([q.y, q.x], 1, False, [72 / 8 / 69, 72 / 8 / 78])
        self.call("gdal_rhohat -points p.csv -grid z.tif -cov y -cov x -bins 20 rho.tif")
        self.near(read("rho.tif"), rho.T[::-1], 1e-9)
