"""The algorithms that are the utilities themselves."""
import json
import os
import sys
from pathlib import Path

import numpy as np
from qgis_support import PLUGIN, Feedback, QgisCase, core, features, processing
from support import blobs, box, read, write, write_features

NESTS = "-points data/gorillas.csv -cov elevation=data/gorillas_elevation.tif"
UTILITIES = [algorithm for algorithm in PLUGIN.provider.algorithms()
             if algorithm.group().startswith("Utilities")]


class Algorithms(QgisCase):
    def test_every_algorithm_gives_the_numbers_of_its_command(self):
        elevation = core.QgsRasterLayer("data/gorillas_elevation.tif", "elevation")
        nests = dict(POINTS="data/gorillas.csv", COV=[elevation])
        write("other.tif", blobs(seed=2))
        self.call(f"gdal_ppm fit {NESTS} -trend elevation -interaction strauss:50 m.json")
        self.call(f"gdal_ppm fit {NESTS} -trend elevation poisson.json")
        cases = {
            "coverage": (dict(SRC="map.tif", FG="0", PROJWIN="500100,500500,4999500,4999900"),
                         "-fg 0 -projwin 500100 4999900 500500 4999500 map.tif"),
            "lacunarity": (dict(SRC="map.tif", WIDTHS="3:9:2px", ESTIMATOR=[0, 5], BOX="disc"),
                           "-widths 3:9:2px -estimator GBLemp,GBLcc.pickaH -box disc map.tif"),
            "covariance": (dict(SRC="map.tif", STAT=2,
                                DST="got.tif"), "-stat paircorr map.tif want.tif"),
            "contagion": (dict(SRC="map.tif", RADII="20m",
                               CORRECTION=1), "-radii 20m -correction rs map.tif"),
            "secondorder": (dict(SRC="map.tif", DIR="got"), "map.tif want"),
            "landscape": (dict(SRC="map.tif", LEVEL=1, CLASS="a=1\nb=0", METRICS="np,ed"),
                          "-level class -class a=1 -class b=0 -metrics np,ed map.tif"),
            "innerprod": (dict(SRC_A="map.tif", SRC_B="other.tif",
                               OUTSIDE_A=0), "map.tif other.tif"),
            "stacksummary": (dict(SRC=["map.tif", "other.tif"],
                                  DST="got.tif"), "map.tif other.tif want.tif"),
            "booleanmodel_simulate": (
                dict(GRAIN="disc:3", COVERAGE=0.4, TE="0,50,0,40", TR="1 1", SEED=0, DST="got.tif",
                     A_SRS="EPSG:32633"),
                "-grain disc:3 -coverage 0.4 -te 0 0 50 40 -tr 1 1 -seed 0 want.tif"),
            "booleanmodel_theory": (dict(GRAIN="rect:3x2",
                                         INTENSITY=2.5e-7), "-grain rect:3x2 -intensity 2.5e-7"),
            "booleanmodel_fit": (dict(SRC="data/heather_coarse.tif",
                                      GRAIN=1), "-grain lognormal data/heather_coarse.tif"),
            "pixelquad": (dict(GRID="data/bei_elev.tif", POINTS="data/bei.csv",
                               DST="q.gpkg"), "-points data/bei.csv data/bei_elev.tif"),
            "ppm_fit": (dict(nests, MARKS="group", TREND="marks * elevation", MODEL="got.json"),
                        f"{NESTS} -marks group -trend marks*elevation want.json"),
            "ppm_emend": (dict(IN="m.json", OUT="got.json", FAST=True), "-fast m.json want.json"),
            "ppm_evaluate": (dict(MODEL="m.json", FOLDS=2), "-folds 2 m.json"),
            "ppm_predict": (dict(MODEL="m.json", TYPE=1,
                                 DST="got.tif"), "-type cif m.json want.tif"),
            "ppm_simulate": (dict(MODEL="poisson.json", SEED=2, DST="got.gpkg"),
                             "-seed 2 poisson.json want.gpkg"),
            "rhohat": (dict(nests, COV_TEXT="x", BINS=16,
                            DST="got.tif"), f"{NESTS} -cov x -bins 16 want.tif"),
        }
        self.assertLessEqual(set(cases), {algorithm.name() for algorithm in UTILITIES})
        for name, (values, arguments) in cases.items():
            with self.subTest(name):
                results = self.process(name, O="TEMPORARY_OUTPUT", **values)
                rows = self.table(f"gdal_{name.replace('_', ' ')} -overwrite {arguments}")
                if "want.tif" in arguments:
                    self.near(read(results["DST"]), read("want.tif"), 0)
                elif "want.gpkg" in arguments:
                    self.assertEqual(features(results["DST"]), features("want.gpkg"))
                elif name == "secondorder":
                    self.assertEqual(*[Path(d, "radial.csv").read_text() for d in ["got", "want"]])
                else:
                    if name == "ppm_evaluate":  # the column is text, for some folds have names
                        rows = [dict(row, fold=str(row["fold"]).removesuffix(".0")) for row in rows]
                    self.assertEqual(features(results["O"]), rows)

    def test_every_option_has_a_parameter(self):
        implied = sys.modules["stochgeo.parameters"].IMPLIED
        for algorithm in UTILITIES:
            options = json.loads(self.call([*algorithm.words, "--help-json"]))["options"]
            names = {option["name"].upper() for option in options if option["name"] not in implied}
            self.assertEqual(len(names), len([o for o in options if o["name"] not in implied]))
            self.assertLessEqual(names, {p.name() for p in algorithm.parameterDefinitions()})

    def test_bands_classes_buffers_and_errors_are_passed_on(self):
        write("years.tif", np.stack([self.map, blobs(seed=2)]))
        write_features("sites.gpkg", [("a", "POINT(500300 4999700)")])
        self.process("coverage", SRC="years.tif", B="1,2", CLASS="all", ZONES="sites.gpkg",
                     BUFFER="100,200m", ERRORS=True, BLOCK="5px", O="out.csv")
        self.assertEqual(Path("out.csv").read_text(), self.call(
            "gdal_coverage -b 1,2 -class all -zones sites.gpkg -buffer 100,200m -errors "
            "-block 5px years.tif"))

    def test_keep_going_gives_the_good_rows_and_a_warning(self):
        feedback = Feedback()
        self.process("coverage", feedback, I=["data/gorillas_vegetation.tif", "map.tif"],
                     KEEP_GOING=True, O="out.csv")
        self.assertEqual([Path(row["source"]).name for row in features("out.csv")], ["map.tif"])
        self.assertIn("not a binary map", feedback.warnings[0])

    def test_temporary_layers_selections_and_sublayers(self):
        write_features("zones.gpkg", [("wrong layer", box(0, 0, 1, 1))])
        write_features("more.gpkg", [("a", box(0, 0, 40, 60)), ("b", box(40, 0, 40, 30))])
        self.call("ogr2ogr -update -nln second zones.gpkg more.gpkg")
        sublayer = core.QgsVectorLayer("zones.gpkg|layername=second", "zones")
        temporary = sublayer.materialize(core.QgsFeatureRequest())
        core.QgsProject.instance().addMapLayer(sublayer)
        sublayer.selectByExpression("name = 'b'")
        selection = core.QgsProcessingFeatureSourceDefinition(sublayer.id(), True)
        both = [("a", 2400), ("b", 1200)]
        for zones, want in [(sublayer, both), (temporary, both), (selection, both[1:])]:
            results = self.process("coverage", SRC="map.tif", ZONES=zones, ZONE_FIELD="name",
                                   O="TEMPORARY_OUTPUT")
            self.assertEqual([(f["zone"], f["observed_px"]) for f in features(results["O"])], want)
        results = self.process("lacunarity", SRC="map.tif", BOX_LAYER=selection,
                               O="TEMPORARY_OUTPUT")
        self.assertEqual([(f["nx"], f["ny"]) for f in features(results["O"])], [(40, 30)])

    def test_results_are_loaded_and_no_shell_sees_a_name(self):
        os.rename("map.tif", "-$(touch x); 'a'.tif")
        processing.runAndLoadResults("stochgeo:coverage", dict(
            SRC=str(self.folder / "-$(touch x); 'a'.tif"), WINDOW="5px", O="TEMPORARY_OUTPUT"))
        (layer,) = core.QgsProject.instance().mapLayers().values()
        self.near(read(layer.source())[2, 2], self.map[:5, :5].mean(), 1e-7)
        self.assertFalse(Path("x").exists())

    def test_messages_progress_and_cancelling(self):
        feedback = Feedback()
        self.process("lacunarity", feedback, SRC="map.tif", WIDTHS="99px")
        self.assertIn("undefined", feedback.warnings[0])
        self.assertEqual(feedback.steps[-1], 100)
        with self.assertRaisesRegex(core.QgsProcessingException, "not a binary map"):
            self.process("lacunarity", SRC="data/gorillas_vegetation.tif")
        feedback = Feedback()
        feedback.progressChanged.connect(lambda done: done > 0 and feedback.cancel())
        with self.assertRaisesRegex(core.QgsProcessingException, "interrupted"):
            self.process("lacunarity", feedback, SRC="data/heather_coarse.tif", ENVELOPE=9999,
                         GRAIN="disc:0.2", O="out.csv")
        self.assertFalse(list(self.folder.glob("out*")) + list(self.folder.glob(".*")))

    def test_qgis_process_loads_the_plugin(self):
        settings = dict(env=dict(os.environ))
        self.call("qgis_process.bin plugins enable stochgeo", **settings)
        self.call(f"qgis_process.bin run stochgeo:coverage -- SRC={self.folder}/map.tif "
                  f"O={self.folder}/out.csv", **settings)
        self.assertEqual(Path("out.csv").read_text(), self.call("gdal_coverage map.tif"))
