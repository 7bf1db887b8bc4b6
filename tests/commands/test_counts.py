"""Parts and saved counts."""
import shutil
from pathlib import Path

from osgeo import gdal, ogr
from support import Case, blobs, box, read, write, write_features

COUNT = "gdal_lacunarity -estimator all -widths 3,9px "


class Counts(Case):
    def count(self, parts, command=COUNT, source="map.tif", name="p"):
        for part in range(1, parts + 1):
            self.call(f"{command} -part {part}/{parts} -save_counts {name}{part}.counts {source}")
        return " ".join(f"-counts {name}{part}.counts" for part in range(parts, 0, -1))

    def test_the_result_is_byte_for_byte_that_of_one_run(self):
        write_features("zones.gpkg", [("é", box(0, 0, 40, 60)), ("b", box(9, 50, 50, 9))])
        command = COUNT + "-fg 1 -zones zones.gpkg -zone_field name"
        want, parts = self.call(command + " -json map.tif"), self.count(3, command)
        Path("map.tif").unlink()
        self.assertEqual(self.call(f"{command} -json {parts}"), want)
        self.assertEqual(self.call("gdal_lacunarity -json -counts ."), want)
        self.call("gdal_lacunarity -counts . -o out.gpkg")
        dataset = ogr.Open("out.gpkg")
        self.assertEqual([feature.geometry().Area() for feature in dataset.GetLayer()],
                         [240000, 45000])

    def test_other_results_come_without_the_map(self):
        parts = self.count(2)
        for command in ["gdal_lacunarity -estimator GBLg.pickaint -widths 2,5px -box disc",
                        "gdal_lacunarity -estimator GBLemp -widths 9px", "gdal_coverage",
                        "gdal_covariance -stat paircorr -maxlag 6px"]:
            self.assertEqual(self.call(f"{command} {parts}"), self.call(command + " map.tif"))
        for name, source in [("a.tif", parts), ("b.tif", "map.tif")]:
            self.call(f"gdal_covariance -maxlag 8px {source} {name}")
        self.assertEqual(Path("a.tif").read_bytes(), Path("b.tif").read_bytes())
        self.refused(f"gdal_lacunarity -widths 4px {parts}", "box moments")
        self.refused(f"gdal_covariance -maxlag 9px {parts}", "lags")
        self.refused(f"gdal_contagion {parts}", "adjacencies")
        self.refused(f"gdal_lacunarity -fg 0 {parts}", "-fg")
        discs = self.count(2, "gdal_contagion -radii 5px", name="d")
        command = "gdal_contagion -radii 1,2px -correction rs "
        self.assertEqual(self.call(command + discs), self.call(command + "map.tif"))

    def test_a_missing_repeated_foreign_or_damaged_part_is_refused(self):
        self.count(2)
        finish = "gdal_lacunarity -counts p1.counts "
        self.refused(finish, "part 2 of 2 is missing")
        self.refused(finish + "-counts p1.counts", "twice")
        self.count(2, COUNT + "-fg 0", name="fg")
        self.count(2, "gdal_lacunarity", name="widths")
        self.count(3, name="three")
        write("map.tif", blobs(seed=2))
        self.count(2, name="changed")
        for name in ["fg", "widths", "three", "changed"]:
            self.refused(f"{finish} -counts {name}2.counts", "foreign", f"{name}2.counts")
        whole = Path("p2.counts").read_bytes()
        for damaged in [
                whole[:-1], whole[:900] + bytes([whole[900] ^ 1]) + whole[901:], whole + b"x"
        ]:
            Path("bad.counts").write_bytes(damaged)
            self.refused(finish + "-counts bad.counts", "damaged")
        Path("bad.counts").write_bytes(whole[:8] + b"\x09" + whole[9:])
        self.refused(finish + "-counts bad.counts", "later StochGeo")
        self.refused(finish + "-counts map.tif", "not a file of counts")

    def test_parts_of_another_cutline_or_other_zones_are_foreign(self):
        """The shapes differ, but not their bounds, their names or their files' names."""
        for folder, hole in [("a", 10), ("b", 20)]:
            Path(folder).mkdir()
            rings = [box(5, 5, 60, 50)[8:-1], box(hole, 10, 5, 5)[8:-1]]
            write_features(f"{folder}/shape.gpkg", [("x", f"POLYGON({','.join(rings)})")])
        for option in ["cutline", "zones"]:
            for folder in "ab":
                self.count(2, f"gdal_coverage -{option} {folder}/shape.gpkg", name=option + folder)
            first = f"gdal_coverage -counts {option}a1.counts "
            self.refused(f"{first} -counts {option}b2.counts", "foreign")
            finish = f"{first} -counts {option}a2.counts -{option} "
            self.refused(finish + "b/shape.gpkg", "b/shape.gpkg does not hold")
            shutil.copy("a/shape.gpkg", "moved.gpkg")
            self.assertEqual(self.call(finish + "moved.gpkg"),
                             self.call(f"gdal_coverage -{option} a/shape.gpkg map.tif"))

    def test_options_are_compared_whole(self):
        write_features("c.gpkg", [("a/1", box(0, 0, 30, 30)), ("b/1", box(30, 0, 30, 30))])
        parts = self.count(
            1, """gdal_coverage -cutline c.gpkg -cwhere "name='a/1'" -oo A=1 -oo B=2""")
        self.refused(f"""gdal_coverage -cwhere "name='b/1'" {parts}""", "-cwhere")
        self.refused(f"gdal_coverage -oo A=1 -oo B=3 {parts}", "-oo")
        self.assertEqual(self.value(f"gdal_coverage -b 1 {parts}", "observed_px"), 900)

    def test_a_mosaic_is_known_by_its_sources(self):
        gdal.BuildVRT("inner.vrt", ["map.tif"])
        gdal.BuildVRT("outer.vrt", ["inner.vrt"])
        self.count(2, source="outer.vrt")
        self.call("gdalinfo -stats map.tif")
        self.count(2, source="outer.vrt", name="viewed")
        self.call("gdal_lacunarity -counts p1.counts -counts viewed2.counts")
        write("map.tif", 1 - self.map)
        self.count(2, source="outer.vrt", name="changed")
        self.refused("gdal_lacunarity -counts p1.counts -counts changed2.counts", "foreign")

    def test_inherited_options_are_checked_with_the_given_ones(self):
        write_features("z.gpkg", [("a", box(0, 0, 30, 30))])
        discs = self.count(1, "gdal_contagion -radii 3px", name="d")
        self.call(f"gdal_contagion -plot discs.png {discs}")
        self.refused(f"gdal_contagion -adjacency {discs}", "adjacencies")
        plain = self.count(1, "gdal_contagion")
        self.refused(f"gdal_contagion -plot other.png {plain}", "-radii", status=2)
        zones = self.count(1, "gdal_covariance -zones z.gpkg", name="z")
        self.refused(f"gdal_covariance {zones} lags.tif", "-zones", status=2)
        self.refused(f"gdal_covariance {zones} -overwrite -o z.gpkg", "input")
        classes = self.count(1, "gdal_contagion -categorical", name="c")
        self.refused(f"gdal_coverage {classes}", "kind of map")

    def test_parts_that_disagree_on_the_foreground_value_are_refused(self):
        self.map[30:] *= 255
        self.map[10:50] = 0
        write("tall.tif", self.map.repeat(100, 0))
        self.refused("gdal_coverage " + self.count(2, "gdal_coverage", "tall.tif"), "255")

    def test_parts_of_a_window_map_make_the_whole(self):
        command = "gdal_contagion -window 9px -step 2px map.tif "
        self.call(command + "whole.tif")
        for part in [1, 2, 3]:
            self.call(f"{command} -part {part}/3 {part}.tif")
        self.near(
            gdal.BuildVRT("", ["1.tif", "2.tif", "3.tif"]).ReadAsArray(), read("whole.tif"), 0)
