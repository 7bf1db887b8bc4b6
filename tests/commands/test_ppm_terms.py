"""Stacks of covariates, the dot that stands for them all, and splines."""
import json
import zipfile
from pathlib import Path

import numpy as np
from point_scene import FIT, GRID, Scene
from reference_selection import spline_basis, spline_span
from support import read, write

STACK = "gdal_ppm fit -overwrite -points p.csv -stack s.tif "


def write_stack(path, bands, descriptions=(), transform=GRID):
    dataset = write(path, np.array(bands), transform, None)
    for number, description in enumerate(descriptions, 1):
        dataset.GetRasterBand(number).SetDescription(description)


class Maps(Scene):
    def check_maps(self, options, want):
        for name in ["out.tif", "out.vrt"]:
            self.call(f"gdal_ppm predict -overwrite {options} {name}")
            self.call(f"gdal_translate {name} copy.tif")
            self.near(read("copy.tif"), want, 1e-6)


class Stacks(Maps):
    def setUp(self):
        super().setUp()
        self.bands = np.array([self.z, *np.random.default_rng(1).random((2, *self.z.shape))])
        write_stack("s.tif", self.bands, ["Mean temp (°C)", "2020 rain", "soil"])
        self.q = self.quadrature()
        self.columns = [self.q.at(band) for band in self.bands]

    def test_every_band_is_a_covariate(self):
        terms = self.check(STACK + "-trend .", self.q.fit([1, *self.columns]))
        self.assertEqual(terms[1:], ["Mean_temp_°C", "X2020_rain", "soil"])
        self.assertIn("'2020 rain' is X2020_rain", self.stderr)
        self.assertNotIn("warning: s.tif", self.stderr)

    def test_bands_without_a_name_of_their_own(self):
        for descriptions, names in [([], ["s_1", "s_2", "s_3"]),
                                    (["a b", "a(b)", "x"], ["a_b_1", "a_b_2", "x_3"]),
                                    (["é" * 40, "()", "c.1"], ["é" * 31, "s_2", "c.1"])]:
            write_stack("s.tif", self.bands, descriptions)
            self.assertEqual([row["term"] for row in self.table(STACK + "-trend . m.json")][1:],
                             names)

    def test_the_dot_in_calls_and_products(self):
        a, b, c = self.columns
        f = [self.q.at(self.f) == level for level in (5, 9)]
        for trend, columns in [("polynom(., 2)", [a, a * a, b, b * b, c, c * c]),
                               ("I(.*.5*.) + soil", [a * a / 2, b * b / 2, c * c / 2, c]),
                               (". - soil", [*f, a, b]),
                               ("soil:(. - f - soil)", [a * c, b * c])]:
            with self.subTest(trend):
                self.check(f"{STACK} -factor f=f.tif -trend '{trend}'", self.q.fit([1, *columns]))
        self.refused("gdal_ppm fit -points p.csv -grid z.tif -trend . n.json", "-stack", status=2)

    def test_a_removed_covariate_does_not_narrow_the_window(self):
        self.bands[2, 15:] = np.nan
        write_stack("s.tif", self.bands)
        self.check(STACK + "-trend .-s_3", self.q.fit([1, *self.columns[:2]]))

    def test_a_band_can_be_a_factor(self):
        write_stack("s.tif", [self.z, self.f])
        self.check(STACK + "-factor s_2=vrt://s.tif?bands=2 -trend .",
                   self.q.fit([1, *(self.q.at(self.f) == k for k in (5, 9)), self.columns[0]]))

    def test_scenarios(self):
        theta = self.q.fit([1, *self.columns])[0]
        self.call(STACK + "-trend . m.json")
        Path("moved").mkdir()
        for name in ["m.json", "s.tif"]:
            Path(name).rename(Path("moved", name))
        later = self.bands[:, 2:] + 0.3

        def intensity(bands):
            return np.exp(theta[0] + np.tensordot(theta[1:], bands, 1))
        self.check_maps("moved/m.json", intensity(self.bands))
        write_stack("named.tif", [*later[::-1], later[1]],
                    ["soil", "2020 rain", "Mean temp (°C)", "other"])
        write_stack("plain.tif", later)
        for name in ["named.tif", "plain.tif"]:
            self.check_maps(f"-stack {name} moved/m.json", intensity(later))
        write_stack("some.tif", [self.bands[2] + 1], ["soil"])
        self.call("gdal_ppm predict -stack some.tif moved/m.json some_out.tif")
        self.assertIn("no band named X2020_rain", self.stderr)
        self.near(read("some_out.tif"), intensity(self.bands) * np.exp(theta[3]), 1e-6)
        write_stack("other.tif", later, "abc")
        write_stack("longer.tif", [*later, later[0]])
        for name in ["other.tif", "longer.tif"]:
            self.refused(f"gdal_ppm predict -stack {name} moved/m.json no.tif", "no band", status=2)

    def test_stacks_in_any_layout_and_under_any_name(self):
        want = self.q.fit([1, *self.columns])
        self.call("gdal_translate -co INTERLEAVE=BAND s.tif bands.tif")
        self.call("gdal_translate -co TILED=YES -co BLOCKXSIZE=16 -co BLOCKYSIZE=16 s.tif t.tif")
        self.call("gdal_translate t.tif s.vrt")
        with zipfile.ZipFile("a.zip", "w") as archive:
            archive.write("s.tif")
        Path("models").mkdir()
        for name in ["bands.tif", "t.tif", "s.vrt", "/vsizip/a.zip/s.tif"]:
            self.check(f"gdal_ppm fit -overwrite -points p.csv -stack {name} -trend .", want)
            self.call("gdal_ppm emend -overwrite m.json models/m.json")
            self.call("gdal_ppm predict -overwrite m.json ../out.vrt", cwd="models")
            self.call("gdal_translate out.vrt copy.tif")
            self.near(read("copy.tif"),
                      np.exp(want[0][0] + np.tensordot(want[0][1:], self.bands, 1)), 1e-6)

    def test_what_is_no_stack(self):
        write_stack("many.tif", np.zeros((62, 2, 2)))
        self.refused(FIT + "-stack many.tif m.json", "62 bands", status=2)
        self.refused(FIT + "-stack missing.tif m.json", "missing.tif")
        self.refused(STACK + "-trend . s.tif", "s.tif")


class Splines(Maps):
    def knots(self, q, values, df):
        return np.quantile(values[:q.data], np.linspace(0, 1, df + 1))

    def test_the_columns(self):
        q = self.quadrature()
        for df in [1, 2, 3, 7]:
            z = q.at(self.z)
            columns = spline_basis(z, self.knots(q, z, df))
            terms = self.check(f"{FIT} -trend 'spline(z, {df})'", q.fit([1, *columns]))
            self.assertEqual(terms[-1], f"spline(z,{df})[{df}]")

    def test_products_and_arithmetic(self):
        q = self.quadrature(True)
        a, b = np.log(q.at(self.z)), q.x - 1000
        first, second = (spline_span(v, self.knots(q, v, 3)) for v in (a, b))
        want = q.fit([1, *first, q.type, *second, *(column * q.type for column in first)])
        self.call(FIT + "-marks kind -trend 'spline(log(z), 3) * marks + spline(x, 3)' m.json")
        self.near(json.loads(Path("m.json").read_text("utf-8"))["loglik"], want[2], 1e-11)

    def test_a_saved_spline_keeps_its_knots_and_is_linear_beyond_them(self):
        q = self.quadrature()
        z = q.at(self.z)
        knots = self.knots(q, z, 4)
        want = q.fit([1, *spline_basis(z, knots)])
        self.call(FIT + "-trend 'spline(z, 4) + z' first.json")
        self.check("gdal_ppm emend first.json", want)
        wider = 2 * self.z - 3
        write("wider.tif", wider, GRID, None)
        columns = np.array(spline_basis(wider.ravel(), knots))
        self.check_maps("-cov z=wider.tif m.json",
                        np.exp(want[0][0] + want[0][1:] @ columns).reshape(wider.shape))

    def test_knots_that_coincide(self):
        self.z = self.z.clip(3.3)
        write("z.tif", self.z, GRID, None)
        q = self.quadrature()
        z = q.at(self.z)
        knots = np.unique(self.knots(q, z, 5))
        self.check(FIT + "-trend spline(z,5)", q.fit([1, *spline_basis(z, knots)]))
        self.assertIn(f"{len(knots) - 1} of the 5", self.stderr)
        self.refused(FIT + "-trend spline(z*0,3) n.json", "one value")
        self.refused(FIT + "-trend spline(log(z-4),3) n.json", "not a finite")
        for trend in ["spline(z)", "spline(z,0)", "spline(z,2.5)", "spline(z,21)", "spline(z,3"]:
            self.refused(f"{FIT} -trend {trend} n.json", "-trend", status=2)
