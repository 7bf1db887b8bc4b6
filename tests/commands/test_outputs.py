"""Tables, plots and rasters, in each format."""
import json
import xml.dom.minidom
from pathlib import Path

import numpy as np
from osgeo import gdal, ogr
from support import Case, blobs, box, gblemp, read, write, write_features

NAMES = ['=HYPERLINK("x")', "São, \"Miguel\"", "<b>&", "tiny", "far", "nothing"]


class Tables(Case):
    def test_the_default_is_a_useful_curve(self):
        rows = self.table("gdal_lacunarity data/heather_coarse.tif")
        self.assertEqual([row["nx"] for row in rows], [1, 2, 3, 4, 6, 8, 11, 16, 23])
        self.assertEqual({row["estimator"] for row in rows}, {"GBLcc.pickaH"})
        self.near(rows[0]["gbl"], 1 / 0.50055)

    def test_every_format_has_the_same_numbers(self):
        command = "gdal_lacunarity --estimator=GBLemp,GBLc --widths 99,3px map.tif"
        rows = self.table(command)
        self.assertEqual([(row["estimator"], row["nx"]) for row in rows],
                         [("GBLemp", 3), ("GBLemp", 99), ("GBLc", 3), ("GBLc", 99)])
        document = json.loads(self.call(command + " -json -threads 1"))
        self.assertEqual(document["rows"], rows)
        self.assertEqual((document["unit"], document["columns"]), ("m", list(rows[0])))
        self.assertEqual(document["command"],
                         "gdal_lacunarity -widths 99,3px -estimator GBLemp,GBLc map.tif")
        for name in ["t.csv", "t.json", "t.gpkg"]:
            self.assertEqual(self.call(f"{command} -o {name}"), "")
        self.assertEqual(Path("t.csv").read_text(), self.call(command))
        self.assertEqual(json.loads(Path("t.json").read_text()), document)
        dataset = ogr.Open("t.gpkg")
        self.assertEqual([feature.items() for feature in dataset.GetLayer()], rows)

    def test_many_inputs(self):
        other = blobs(seed=2)
        write("other one.tif", other)
        Path("list.txt").write_bytes('map.tif\r\n\r\n"other one.tif"\r\n'.encode("utf-16"))
        for sources in ["map.tif 'other one.tif'", "-i map.tif -i 'other one.tif'",
                        "-input_file_list list.txt"]:
            rows = self.table("gdal_coverage " + sources)
            self.assertEqual([(row["source"], row["coverage"]) for row in rows],
                             [("map.tif", self.map.mean()), ("other one.tif", other.mean())])

    def test_progress_goes_to_stderr_when_asked(self):
        self.assertTrue(self.call("gdal_coverage -progress map.tif").startswith("coverage,"))
        self.assertEqual(self.stderr, "...".join(map(str, range(0, 101, 10))) + " - done.\n")

    def test_formats_that_lack_something(self):
        for name in ["t.shp", "t.tab", "u.dbf"]:
            self.call(f"gdal_coverage -o {name} map.tif")
            dataset = ogr.Open(name)
            self.assertEqual([[*row.items().values()][1] for row in dataset.GetLayer()],
                             [self.map.sum()])
        self.call("gdal_coverage -o v.shp map.tif")
        self.assertIn("10 letters", self.stderr)


class Zones(Case):
    def setUp(self):
        super().setUp()
        two = f"MULTIPOLYGON({box(0, 0, 9, 9)[7:]},{box(70, 50, 30, 30)[7:]})"
        write_features("zones.gpkg", zip(NAMES, [box(0, 0, 40, 60), box(30, 10, 50, 20), two,
                                                 box(3, 3, 0.2, 0.2), box(500, 0, 9, 9), None]))
        self.call("ogr2ogr -t_srs EPSG:4326 degrees.gpkg zones.gpkg")
        self.options = " -zones degrees.gpkg -zone_field name map.tif"

    def test_every_zone_keeps_its_row_and_its_name(self):
        rows = self.table("gdal_coverage" + self.options)
        self.assertEqual([row["observed_px"] for row in rows], [2400, 1000, 181, 0, 0, 0])
        self.assertEqual([row["zone"] for row in rows], ["'" + NAMES[0]] + NAMES[1:])
        self.assertEqual(self.stderr.count("warning"), 1)
        document = json.loads(self.call("gdal_coverage -json" + self.options))
        self.assertEqual([row["zone"] for row in document["rows"]], NAMES)
        self.refused("gdal_coverage -zones zones.gpkg -zone_field id map.tif", "'id'", "name")

    def test_a_vector_output_has_a_feature_for_each_zone(self):
        for name in ["out.gpkg", "out.geojson"]:
            self.call(f"gdal_lacunarity -estimator GBLemp -widths 3,5px -o {name}" + self.options)
            result, zones = ogr.Open(name), ogr.Open("degrees.gpkg")
            features = list(result.GetLayer())
            self.assertEqual([feature["name"] for feature in features], NAMES)
            self.near(features[1]["gbl_GBLemp_50"], gblemp(self.map[10:30, 30:], 5))
            self.assertIsNone(features[4]["gbl_GBLemp_30"])
            first = zones.GetLayer().GetNextFeature()
            self.near(features[0].geometry().GetEnvelope(), first.geometry().GetEnvelope())
        self.refused("gdal_coverage -o out.fgb" + self.options, "would drop")

    def test_names_of_classes_give_fields_that_are_plain_and_apart(self):
        names = ["a b", "A-B", 'a"b', "é" * 60, "é" * 61]
        write("five.tif", np.arange(4800, dtype="u2").reshape(60, 80) ** 2 % 11)
        values = [0, 1, 3, "4,5", "0..9"]
        command = ["gdal_coverage", "-zones", "zones.gpkg", "five.tif"]
        for name, value in zip(names, values):
            command += ["-class", f"{name}={value}"]
        self.call([*command, "-o", "out.gpkg"])
        result = ogr.Open("out.gpkg")
        fields = {name: value for name, value in result.GetLayer().GetNextFeature().items().items()
                  if name.startswith("foreground_px")}
        self.assertEqual([*fields.values()],
                         [row["foreground_px"] for row in self.table(command)[:5]])
        self.assertEqual([name.removeprefix("foreground_px_") for name in fields],
                         ["a_b", "A_B_1", "a_b_2", "é" * 40, "é" * 40 + "_1"])

    def test_fields_may_follow_the_lengths_asked_for(self):
        command = "gdal_lacunarity -estimator GBLemp -field_names asked -overwrite -o out.gpkg"
        for widths, names in [("52,28m", ["28m", "52m"]), ("3:5:2px", ["3px", "5px"]),
                              ("30m,5px", ["30", "50"]), ("29,31,50m", ["30", "50"])]:
            self.call(f"{command} -widths {widths}" + self.options)
            self.assertEqual("named by each true width" in self.stderr, names[0] == "30")
            result = ogr.Open("out.gpkg")
            feature = list(result.GetLayer())[1]
            self.near([feature["gbl_GBLemp_" + name] for name in names],
                      [gblemp(self.map[10:30, 30:], side) for side in [3, 5]])

    def test_zones_with_their_own_pixel_size_share_their_fields(self):
        write("strip.tif", blobs(600, 40), (0, 0.1, 0, 60, 0, -0.1), "EPSG:4326")
        write_features("bands.gpkg", [(y, f"POLYGON((0 {y},4 {y},4 {y + 5},0 {y + 5},0 {y}))")
                                      for y in [0, 55]], "EPSG:4326")
        command = "gdal_lacunarity -estimator GBLemp -widths 50km -zones bands.gpkg strip.tif"
        self.call(command + " -o out.gpkg")
        result = ogr.Open("out.gpkg")
        for feature, row in zip(result.GetLayer(), self.table(command), strict=True):
            for column in ["gbl", "width"]:
                self.assertEqual([value for name, value in feature.items().items()
                                  if name.startswith(column + "_GBLemp_")], [row[column]])


class Plots(Case):
    def test_each_plot_in_each_format(self):
        write("a<&>.tif", self.map)
        for command in ["gdal_lacunarity -estimator all", "gdal_covariance",
                        "gdal_contagion -radii 1:5px", "gdal_lacunarity -fg 9",
                        "gdal_covariance -estimator all {} lags.tif"]:
            with self.subTest(command):
                line = (command if "{}" in command else command + " {}").format("'a<&>.tif'")
                for name in ["p.png", "p.svg", "p.pdf"]:
                    self.call(f"{line} -overwrite -plot {name}")
                self.assertGreater((read("p.png") < 128).mean(), 0.004)
                self.assertTrue(Path("p.pdf").read_bytes().startswith(b"%PDF"))
                (note,) = xml.dom.minidom.parse("p.svg").getElementsByTagName("desc")
                self.assertIn("a<&>.tif", note.firstChild.data)


class Rasters(Case):
    def test_a_window_map_in_any_format(self):
        command = "gdal_lacunarity -window 10px -widths 2,4px map.tif "
        self.call(command + "plain.tif")
        self.assertIn("11 by 11", self.stderr)
        want = read("plain.tif")
        self.near(want[1, 20, 30], gblemp(self.map[15:26, 25:36], 4), 1e-7)
        for output in [
                "-of COG cog.tif", "-co COMPRESS=LZW -co TILED=NO strips.tif", "x.img",
                "-co COMPRESS=DEFLATE -co BLOCKXSIZE=16 -co BLOCKYSIZE=32 -co TILED=YES z.tif",
                "-of ENVI envi.dat"
        ]:
            self.call(command + output)
            dataset = gdal.Open(output.split()[-1])
            self.near(dataset.ReadAsArray(), want, 0)
            self.assertEqual(dataset.GetGeoTransform(), gdal.Open("map.tif").GetGeoTransform())
            self.assertEqual(dataset.GetRasterBand(2).GetDescription(), "gbl_40")
            self.assertIn("-window 10px", dataset.GetMetadataItem("STOCHGEO_COMMAND"))
        self.assertEqual(gdal.Open("cog.tif").GetMetadataItem("LAYOUT", "IMAGE_STRUCTURE"), "COG")
        self.assertFalse(list(self.folder.glob(".*")) + list(self.folder.glob("*tiles*")))

    def test_the_file_is_the_same_for_any_thread_count_and_has_every_block(self):
        write("wide.tif", np.pad(blobs(300, 700), ((0, 300), (0, 2000)), constant_values=9),
              nodata=9)
        for threads in [1, 3]:
            self.call(f"gdal_coverage -window 7px -threads {threads} wide.tif {threads}.tif")
        self.assertEqual(Path("1.tif").read_bytes(), Path("3.tif").read_bytes())
        dataset = gdal.Open("1.tif")
        self.assertTrue(dataset.GetRasterBand(1).GetMetadataItem("BLOCK_OFFSET_9_2", "TIFF"))

    def test_steps_keep_their_centres(self):
        self.call("gdal_coverage -window 50m -step 40m map.tif out.tif")
        dataset = gdal.Open("out.tif")
        self.assertEqual(dataset.GetGeoTransform(), (500005, 40, 0, 4999995, 0, -40))
        self.near(dataset.ReadAsArray()[1, 2], self.map[4:9, 8:13].mean(), 1e-7)

    def test_secondorder_equals_the_separate_utilities(self):
        self.call("gdal_secondorder -estimator all -widths 3,9px -maxlag 5px -plots svg map.tif d")
        for name, command in [("lacunarity", "gdal_lacunarity -estimator all -widths 3,9px"),
                              ("coverage", "gdal_coverage"), ("contagion", "gdal_contagion")]:
            self.assertEqual(Path(f"d/{name}.csv").read_text(), self.call(command + " map.tif"))
        for stat in ["cov", "cencov", "paircorr", "cppicka"]:
            command = f"gdal_covariance -stat {stat} -estimator all -maxlag 5px map.tif"
            self.call(f"{command} {stat}.tif")
            self.near(read(f"d/{stat}.tif"), read(f"{stat}.tif"), 0)
            self.assertIn(self.call(command).split("\n", 1)[1], Path("d/radial.csv").read_text())
            self.assertTrue(Path(f"d/{stat}.svg").exists())
        self.refused("gdal_secondorder map.tif d", "-overwrite")
        self.refused("gdal_secondorder absent.tif new", "absent.tif")

    def test_a_moving_window_as_geopackage(self):
        values = blobs(300, 600)
        values[:, :290] = 9
        write("half.tif", values, nodata=9)
        for name in ["w.tif", "w.gpkg"]:
            self.call(f"gdal_coverage -window 3px half.tif {name}")
        self.near(read("w.gpkg"), read("w.tif"), 0)

    def test_secondorder_with_envelopes_as_json(self):
        common = "-envelope 3 -grain disc:20 -seed 4 -json map.tif"
        self.call(f"gdal_secondorder -widths 3,9px -maxlag 5px -stat cov {common} d")
        for name, command in [("lacunarity", f"gdal_lacunarity -widths 3,9px {common}"),
                              ("radial", f"gdal_covariance -maxlag 5px {common}"),
                              ("coverage", "gdal_coverage -json map.tif")]:
            self.assertEqual(json.loads(Path(f"d/{name}.json").read_text())["rows"],
                             json.loads(self.call(command))["rows"])
        self.call("gdal_covariance -maxlag 5px map.tif cov.tif")
        self.near(read("d/cov.tif"), read("cov.tif"), 0)

    def test_a_centred_covariance_that_does_not_say_so(self):
        self.call("gdal_covariance -stat cencov -maxlag 5px map.tif c.tif")
        write("bare.tif", read("c.tif"), gdal.Open("c.tif").GetGeoTransform(), None)
        command = f"gdal_lacunarity -widths 3px -covariance bare.tif -coverage {self.map.mean()}"
        self.call(command)
        self.assertIn("-centred", self.stderr)
        self.near(self.value(command + " -centred", "gbl"),
                  self.value("gdal_lacunarity -widths 3px map.tif", "gbl"))
