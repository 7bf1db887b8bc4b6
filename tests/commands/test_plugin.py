"""The driver, through GDAL's stock programs and its Python bindings."""
import os
import re
from pathlib import Path

import numpy as np
from osgeo import gdal
from support import BUILD, Case, blobs, box, read, write, write_features

READ_EVERY_WAY = """
import sys
from concurrent.futures import ThreadPoolExecutor
import numpy as np
from osgeo import gdal
gdal.UseExceptions()
gdal.AllRegister()
name, want = sys.argv[1], gdal.Open("want.tif").ReadAsArray()[1]
shared = gdal.Open(name)

def by_pieces(dataset, width, height):
    band, got = dataset.GetRasterBand(2), np.zeros_like(want)
    for y in range(0, len(want), height):
        for x in range(0, want.shape[1], width):
            piece = got[y:y + height, x:x + width]
            piece[:] = band.ReadAsArray(x, y, piece.shape[1], piece.shape[0])
    np.testing.assert_array_equal(got, want)

with ThreadPoolExecutor(4) as pool:
    jobs = [pool.submit(by_pieces, dataset, *size) for size in [(9999, 1), (64, 48), (9999, 9999)]
            for dataset in [shared, gdal.Open(name)]]
print(len([job.result() for job in jobs]))
"""


class Driver(Case):
    def test_it_equals_the_utility_however_it_is_read(self):
        values = blobs(300, 600) * 4
        values[100:140, 250:530] = 9
        write("a:b.tif", values, nodata=9)
        self.call(
            "gdal_lacunarity -fg 4 -window 21px -widths 3:5:2px -min_valid 0.8 a:b.tif want.tif")
        want = read("want.tif")
        name = "STOCHGEO:lacunarity:fg=4:window=21px:widths=3:5:2px:min_valid=0.8:a:b.tif"
        for program in ["gdal_translate", "gdalwarp"]:
            self.call(f"{program} -q {name} {program}.tif")
            self.near(read(f"{program}.tif"), want, 0)
        self.near(np.array(self.call(f"gdallocationinfo -valonly {name} 550 270").split(), "f4"),
                  want[:, 270, 550], 0)
        self.assertEqual(self.call(["python3", "-c", READ_EVERY_WAY, name]), "6\n")
        self.assertEqual(self.stderr, "")

    def test_each_statistic(self):
        source = "data/gorillas_vegetation.tif"
        for keys, command in [("coverage:fg=4,5:step=3px", "gdal_coverage -fg 4,5 -step 3px"),
                              ("contagion:categorical=yes", "gdal_contagion -categorical"),
                              ("coverage:class=a=1,2:class=b=5:window_shape=disc",
                               "gdal_coverage -class a=1,2 -class b=5 -window_shape disc"),
                              ("contagion:class=all", "gdal_contagion -class all"),
                              ("lacunarity:fg=3:box=rect:2x1:srcwin=9,9,99,99",
                               "gdal_lacunarity -fg 3 -box rect:2x1 -srcwin 9 9 99 99")]:
            self.call(f"{command} -window 300m -overwrite {source} want.tif")
            self.call(f"gdal_translate -q STOCHGEO:{keys}:window=300m:{source} got.tif")
            self.assertEqual(self.stderr, "")
            self.near(read("got.tif"), read("want.tif"), 0)
            self.assertEqual(*[gdal.Open(f).GetGeoTransform() for f in ["got.tif", "want.tif"]])

    def test_a_crs_keeps_its_colon(self):
        write("bare.tif", self.map, crs=None)
        self.assertIn("UTM zone 33N", self.call(
            "gdalinfo STOCHGEO:coverage:a_srs=EPSG:32633:window=30m:bare.tif"))

    def test_overviews_are_samples_of_the_map(self):
        write("big.tif", blobs(300, 1101))
        command = "gdal_lacunarity -window 9px -window_shape disc -widths 2,3px big.tif "
        self.call(command + "want.tif")
        self.call(command + "lazy.vrt")
        name = "STOCHGEO:lacunarity:window=9px:window_shape=disc:widths=2,3px:big.tif"
        self.assertIn("Overviews: 550x150, 275x75, 138x37\n", self.call(["gdalinfo", name]))
        self.assertRegex(self.call("gdalinfo lazy.vrt"), "Overviews: 55.x150")
        for level, factor in enumerate([2, 4, 8]):
            self.call(f"gdal_translate -q -oo OVERVIEW_LEVEL={level} {name} got.tif")
            self.near(read("got.tif"),
                      read("want.tif")[:, factor // 2::factor, factor // 2::factor], 0)
        # The nearest pixels of the full map would also be of even rows and columns.
        self.call("gdal_translate -q -b 2 -outsize 40% 40% lazy.vrt zoomed.tif")
        self.assertTrue(np.isin(read("zoomed.tif"), read("want.tif")[1, 1::2, 1::2]).all())

    def test_a_lazy_vrt_keeps_the_classes_that_it_was_made_with(self):
        values = self.map * 5 + 2
        write("classes.tif", values)
        self.call("gdal_coverage -class all -window 1px classes.tif lazy.vrt")
        values[:9] = 1
        write("classes.tif", values)
        self.call("gdal_translate -q lazy.vrt got.tif")
        self.near(read("got.tif"), [values == 2, values == 7], 0)

    def test_box_moments(self):
        self.call("gdal_translate STOCHGEO:boxmoments:window=5px:widths=2px:map.tif got.tif")
        masses = np.lib.stride_tricks.sliding_window_view(self.map[8:13, 18:23], (2, 2)).sum((2, 3))
        self.near(read("got.tif")[:, 10, 20], [16, masses.sum(), (masses ** 2).sum()], 0)

    def test_a_lazy_vrt_moves_with_its_folder_whatever_the_names(self):
        for name in ["a b \"c\" 'd' e:f &g é %3A <h>", "fg=1:x", os.fsdecode(b"\xe9 \n ")]:
            with self.subTest(name):
                os.makedirs("project/maps")
                write_features("cut.gpkg", [("a", box(5, 5, 50, 40))])
                os.rename("cut.gpkg", f"project/{name}.gpkg")
                os.link("map.tif", f"project/{name}.tif")
                command = ["gdal_lacunarity", "-window", "9px", "-widths", "2:4:2px", "-overwrite",
                           "-cutline", f"project/{name}.gpkg", f"{self.folder}/project/{name}.tif"]
                self.call(command + ["want.tif"])
                self.call(command + ["project/maps/lazy.vrt"])
                self.assertLess(Path("project/maps/lazy.vrt").stat().st_size, 6000)
                os.rename("project", f"moved: & {len(name)}")
                self.call(["gdal_translate", f"moved: & {len(name)}/maps/lazy.vrt", "got.tif"])
                self.near(read("got.tif"), read("want.tif"), 0)

    def test_bad_names_are_errors(self):
        for name, word in [("", "STAT"), ("median:window=3px:map.tif", "STAT"),
                           ("coverage:map.tif", "window="), ("coverage:window=3px", "path"),
                           ("coverage:window=x:map.tif", "window"),
                           ("coverage:window=3px:o=x.csv:map.tif", "no key"),
                           ("coverage:window=3px:absent.tif", "absent.tif"),
                           ("coverage:window=3px:values=1:map.tif", "class=all"),
                           ("coverage:window=99999px:map.tif", "limit")]:
            self.refused(["gdalinfo", "STOCHGEO:" + name], word)
        self.call("gdal_translate STOCHGEO:coverage:window=3px:data/gorillas_vegetation.tif o.tif",
                  1)
        self.assertIn("-fg", self.stderr)

    def test_a_vrt_that_is_its_own_source_is_an_error(self):
        self.call("gdal_coverage -window 3px map.tif self.vrt")
        Path("self.vrt").write_text(Path("self.vrt").read_text().replace("./map.tif", "./self.vrt"))
        self.call("gdal_translate self.vrt out.tif", 1)

    def test_only_the_entry_point_is_exported(self):
        symbols = self.call(f"nm -D --defined-only {BUILD}/gdalplugins/gdal_STOCHGEO.so")
        self.assertEqual(re.findall(r"\S+$", symbols, re.M), ["GDALRegister_STOCHGEO"])

    def test_a_subdataset_in_a_folder_with_a_colon(self):
        os.mkdir("a")
        gdal.Translate("a/m.nc", "map.tif")
        self.call("gdal_coverage -window 3px NETCDF:a/m.nc:Band1 a/w.vrt")
        self.call("gdal_coverage -window 3px map.tif want.tif")
        os.rename("a", "b:1")
        self.call("gdal_translate -q ./b:1/w.vrt got.tif")
        self.near(read("got.tif"), read("want.tif"), 0)


class PixelFunctionChecks(Case):
    def derive(self, function, arguments, sources, transfer="Float64", kind="Float32"):
        source = "<SimpleSource><SourceFilename>map.tif</SourceFilename></SimpleSource>"
        Path("f.vrt").write_text(
            f'<VRTDataset rasterXSize="80" rasterYSize="60">'
            f'<VRTRasterBand dataType="{kind}" band="1"'
            f' subClass="VRTDerivedRasterBand"><PixelFunctionType>{function}</PixelFunctionType>'
            f"<PixelFunctionArguments {arguments}/><SourceTransferType>{transfer}"
            f"</SourceTransferType>{source * sources}</VRTRasterBand></VRTDataset>")
        return "gdal_translate -q f.vrt out.tif"

    def test_every_argument_and_source_count_is_checked(self):
        for *call, word in [("sg_binary", "", 2, "2 sources"), ("sg_binary", "", 0, "0 sources"),
                            ("sg_binary", 'fg="a"', 1, "fg"), ("sg_binary", 'gf="1"', 1, "'gf'"),
                            ("sg_binary", 'nodata="x"', 1, "nodata"),
                            ("sg_binary", 'nodata="0"', 1, "Float64", "Byte", "undefined"),
                            ("sg_lacunarity", "", 2, "three"),
                            ("sg_lacunarity", "", 3, "Byte", "SourceTransferType"),
                            ("sg_covariance", "", 3, "coverage"),
                            ("sg_covariance", 'estimator="plugin"', 2, "three"),
                            ("sg_paircorr", 'coverage="2"', 3, "from 0 to 1"),
                            ("sg_paircorr", 'estimator="best"', 3, "pickaH"),
                            ("sg_disc_contagion", 'coverage="0.5"', 3, "last two"),
                            ("sg_disc_contagion", 'normalised="maybe"', 3, "no|yes")]:
            with self.subTest(call):
                self.call(self.derive(*call), 1)
                self.assertIn(word, self.stderr)
