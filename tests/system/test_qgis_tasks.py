"""The algorithms by task, and how results look."""
import re
import urllib.parse
from pathlib import Path

import numpy as np
from osgeo import gdal
from qgis_support import PLUGIN, Feedback, QgisCase, core, features
from support import blobs, box, gblemp, read, write, write_features

TEMPORARY = "TEMPORARY_OUTPUT"
TASKS = {algorithm.name(): algorithm for algorithm in PLUGIN.provider.algorithms()
         if not algorithm.group().startswith("Utilities")}


def raster(path, name):
    layer = core.QgsRasterLayer(path, name)
    core.QgsProject.instance().addMapLayer(layer)
    return layer


def colours(layer):
    """The layer as it is drawn, a number for each pixel."""
    block = layer.renderer().block(1, layer.extent(), layer.width(), layer.height())
    return np.frombuffer(bytes(block.data()), "u4").reshape(layer.height(), layer.width())


class Tasks(QgisCase):
    def setUp(self):
        super().setUp()
        self.cover = raster("map.tif", "cover")
        write_features("zones.gpkg", [(name, box(20 * i, 0, 20, 60))
                                      for i, name in enumerate("abcd")])
        self.zones = dict(ZONES="zones.gpkg", ZONE_FIELD="name", O=TEMPORARY)

    def test_each_gives_the_result_of_its_command(self):
        bei = dict(POINTS="data/bei.csv", COV=[raster("data/bei_grad.tif", "slope")])
        trees = "-points data/bei.csv -cov slope=data/bei_grad.tif"
        zones = "-zones zones.gpkg -zone_field name -field_names asked"
        cases = {
            "class_areas": ({}, "gdal_coverage -class all"),
            "lacunarity_curve": ({}, "gdal_lacunarity"),
            "lacunarity_map": ({}, "gdal_lacunarity -window 51px -widths 5px"),
            "cover_map": (dict(WINDOW="90m", WINDOW_SHAPE=1),
                          "gdal_coverage -window 90m -window_shape disc"),
            "contagion_map": ({}, "gdal_contagion -categorical -window 51px"),
            "landscape_metrics": (dict(LEVEL=1), "gdal_landscape -level class"),
            "patches": (dict(NEIGHBOURS=1, LABELS=TEMPORARY),
                        "gdal_landscape -level patch -neighbours 4"),
            "compare_zones": (dict(self.zones, STATISTIC=2, REFERENCE="c"),
                              f"gdal_contagion {zones} -compare -reference c"),
            "cover_around": (self.zones, f"gdal_coverage {zones} -buffer 500m -class all"),
            "fit_model": (dict(bei, MODEL="got.json", DST="got.tif"),
                          f"gdal_ppm fit {trees} -trend slope m.json"),
            "response_curve": (bei, f"gdal_rhohat {trees}")}
        self.assertEqual(set(cases), set(TASKS))
        for name, (values, command) in cases.items():
            with self.subTest(name):
                results = self.process(name, **{"SRC": self.cover, "O": TEMPORARY,
                                                "DST": TEMPORARY, **values})
                command += " -overwrite" + " map.tif" * ("POINTS" not in values)
                if "-window" in command:
                    self.call(command + " want.tif")
                    self.near(read(results["DST"]), read("want.tif"), 0)
                else:
                    self.call(command + " -o want.gpkg")
                    self.assertEqual(features(results["O"]), features("want.gpkg"))
        self.call("gdal_ppm predict -overwrite m.json want.tif")
        self.near(read("got.tif"), read("want.tif"), 0)

    def test_dialogs_are_short_and_every_help_leads_to_its_page(self):
        for algorithm in TASKS.values():
            inputs = [p for p in algorithm.parameterDefinitions() if not p.isDestination()]
            self.assertLessEqual(len(inputs), 7)
            self.assertIn(inputs[0].name(), ["SRC", "POINTS"])
            self.assertIn("Example", algorithm.shortHelpString())
        for algorithm in PLUGIN.provider.algorithms():
            page = Path(urllib.parse.unquote(urllib.parse.urlsplit(algorithm.helpUrl()).path))
            self.assertIn("<h1", page.read_text("utf-8"))
            for target in re.findall(r'href="([\w-]+\.html)', page.read_text("utf-8")):
                self.assertTrue(page.with_name(target).exists())

    def test_errors_use_the_words_of_the_dialog(self):
        for values, words in [(dict(SRC="data/gorillas_vegetation.tif"), "“Foreground values”"),
                              (dict(SRC=self.cover, WIDTHS="wide"), "^“Box widths”")]:
            with self.assertRaisesRegex(core.QgsProcessingException, words):
                self.process("lacunarity_curve", O=TEMPORARY, **values)

    def test_a_skewed_map_of_several_bands_uses_the_whole_ramp_and_serves_as_a_covariate(self):
        sparse = raster("data/gorillas_vegetation.tif", "vegetation")
        values = dict(SRC=sparse, FG="4", WINDOW="15px", WIDTHS="2,3,4px", DST=TEMPORARY)
        _, layers = self.load("lacunarity_map", **values)
        layer = layers["Lacunarity 15px of vegetation"]
        self.assertEqual(layer.renderer().usesBands(), [1])
        drawn = colours(layer)
        green = (drawn[drawn >> 24 > 0] >> 8 & 255)  # which rises all along Viridis
        self.assertTrue(np.quantile(green, 0.25) < 110 and np.quantile(green, 0.75) > 160)
        self.assertEqual(list(self.load("lacunarity", **values)[1]), [layer.name() + " 2"])
        results = self.process("fit_model", POINTS="data/gorillas.csv", COV=[layer],
                               FACTOR=[sparse], MODEL=TEMPORARY, DST=TEMPORARY, O=TEMPORARY)
        self.assertEqual([row["term"] for row in features(results["O"])][1:3],
                         ["Lacunarity_15px_of_vegetation", "vegetation[2]"])
        results = self.process("fit_model", POINTS="data/gorillas.csv", COV=[layer], TREND="1",
                               MODEL=TEMPORARY, DST=TEMPORARY, O=TEMPORARY)
        self.assertEqual(len(features(results["O"])), 1)

    def test_zones_are_graduated_and_patches_that_touch_differ(self):
        _, layers = self.load("compare_zones", SRC=self.cover, WIDTHS="28m", **self.zones)
        renderer = layers["Lacunarity by zone of cover"].renderer()
        self.assertEqual(renderer.classAttribute(), "gbl_normalised_GBLcc_pickaH_28m")
        self.assertEqual(len({part.symbol().color().rgb() for part in renderer.ranges()}), 4)
        _, layers = self.load("lacunarity", SRC=self.cover, WIDTHS="28m", **self.zones)
        self.assertEqual(layers["Lacunarity of cover"].renderer().classAttribute(),
                         "gbl_normalised_GBLcc_pickaH_30")
        results, layers = self.load("patches", SRC=self.cover, LABELS=TEMPORARY, O=TEMPORARY)
        drawn, labels = colours(layers["Patches of cover"]), read(results["LABELS"])
        self.near(drawn[:, 1:] != drawn[:, :-1], labels[:, 1:] != labels[:, :-1], 0)

    def test_the_report_has_the_plot_the_table_and_the_messages(self):
        self.cover.setName("<b>")
        for name in ["lacunarity_curve", "lacunarity"]:
            results = self.process(name, SRC=self.cover, WIDTHS="3,9,99px", O=TEMPORARY)
            self.assertEqual(TASKS["lacunarity_curve"].outputDefinition("REPORT").type(),
                             "outputHtml")
            report = Path(results["REPORT"]).read_text("utf-8")
            for part in ["data:image/png;base64,iVBOR", "undefined", "<th>gbl</th>", "&lt;b&gt;"]:
                self.assertIn(part, report)
            self.assertNotIn("<b>", report)


class Layers(QgisCase):
    def test_the_users_nodata(self):
        values = self.map.astype("f4")
        values[:5], values[5:10], values[10:20], values[20:22] = 9, -99.9, 3.5, 4
        write("holes.tif", values, nodata=9)
        part = core.QgsRasterRange
        for keeps, ranges, first in [(False, [], 0), (False, [part(9, 9)], 5),
                                     (True, [part(-99.9, -99.9)], 10),
                                     (True, [part(3, 3.5), part(-999, -5)], 20),
                                     (False, [part(3, 9), part(4, 20), part(np.nan, -1)], 22)]:
            layer = raster("holes.tif", "holes")
            layer.dataProvider().setUseSourceNoDataValue(1, keeps)
            layer.dataProvider().setUserNoDataValue(1, ranges)
            results = self.process("coverage", SRC=layer, FG="1", O=TEMPORARY)
            self.assertEqual(features(results["O"])[0]["observed_px"], (60 - first) * 80)
            results = self.process("stacksummary", SRC=[layer, layer], DST=TEMPORARY)
            self.assertEqual(np.isnan(read(results["DST"])[0]).sum(), first * 80)
        feedback = Feedback()
        write_features("points.gpkg", [("a", f"POINT({500100 + i} 4999500)") for i in range(9)])
        self.process("ppm_fit", feedback, POINTS="points.gpkg", GRID=layer, MODEL="m.json")
        self.assertIn("only in this session", feedback.warnings[0])

    def test_open_options(self):
        write("pyramid.tif", blobs(120, 160)).BuildOverviews("NEAREST", [2])
        dataset = gdal.Open("pyramid.tif")
        coarse = dataset.GetRasterBand(1).GetOverview(0).ReadAsArray()
        layer = raster("pyramid.tif|option:OVERVIEW_LEVEL=0", "coarse")
        results = self.process("lacunarity", SRC=layer, WIDTHS="5px", ESTIMATOR=[0], O=TEMPORARY)
        self.near(features(results["O"])[0]["gbl"], gblemp(coarse, 5))
        results = self.process("stacksummary", SRC=[layer, layer], DST=TEMPORARY)
        self.near(read(results["DST"])[0], coarse, 0)
