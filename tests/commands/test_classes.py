"""Class names, bands, batches and buffers."""
from pathlib import Path

import numpy as np
from osgeo import gdal, ogr
from support import UTM, Case, blobs, box, gblemp, read, reproject, write, write_features

NAMES = ["Water", "Developed, Open Space", "=Forest", "Developed"]


def write_classes(name="classes.tif"):
    values = blobs() + 2 * blobs(seed=2)
    return values, write(name, values)


def add_categories(dataset):
    dataset.GetRasterBand(1).SetCategoryNames(NAMES)


def add_table(dataset):
    table = gdal.RasterAttributeTable()
    for name, kind in [("VALUE", gdal.GFT_Integer), ("code", gdal.GFT_String),
                       ("cover", gdal.GFT_String)]:
        table.CreateColumn(name, kind, gdal.GFU_Generic)
    for row, value in enumerate([3, 1, 0, 2]):
        table.SetValueAsInt(row, 0, value)
        table.SetValueAsString(row, 1, f"0{value}")
        table.SetValueAsString(row, 2, NAMES[value])
    dataset.GetRasterBand(1).SetDefaultRAT(table)


class Classes(Case):
    def test_names_come_from_categories_or_a_table(self):
        values = write_classes()[0]
        add_categories(write_classes("categories.tif")[1])
        add_table(write_classes("table.tif")[1])
        self.assertNotIn("class_name", self.table("gdal_coverage -class all classes.tif")[0])
        for name in ["categories.tif", "table.tif"]:
            rows = self.table(f"gdal_coverage -class all {name}")
            self.assertEqual([(row["class"], row["class_name"], row["foreground_px"])
                              for row in rows],
                             [(k, NAMES[k].replace("=", "'="), np.sum(values == k))
                              for k in range(4)])
            for text, wanted in [("water", [0]), ("Developed, Open Space", [1]),
                                 ("Developed,0", [0, 3]), ("2, Developed, Open Space", [1, 2])]:
                self.assertEqual(self.value(f"gdal_coverage -fg '{text}' {name}", "foreground_px"),
                                 np.isin(values, wanted).sum())
        rows = self.table("gdal_coverage -class Water -class town=Developed,1 table.tif")
        self.assertEqual([(row["class"], row["class_name"]) for row in rows],
                         [("Water", "Water"), ("town", "Developed, Open Space; Developed")])
        self.refused("gdal_coverage -fg Desert table.tif", "Desert", "-class all", status=2)
        self.refused("gdal_coverage -fg Water classes.tif", "no class names", status=2)
        for option in ["-fg 1-3", "-class a=1-3"]:
            self.refused(f"gdal_coverage {option} table.tif", "41..43", status=2)
            self.assertNotIn("no class names", self.stderr)
        self.refused("gdal_coverage classes.tif", "gdal_coverage -class all")

    def test_wrong_classes_are_refused_and_an_empty_one_is_told(self):
        for options in ["-class all -class a=1", "-class a=1 -class A=0", "-class =1",
                        "-class a=1 -fg 1", "-class a=3..1"]:
            self.refused(f"gdal_coverage {options} map.tif", "-class", status=2)
        self.call("gdal_coverage -q -class a=1 -class b=7 map.tif")
        self.assertIn("no pixel of -class b", self.stderr)

    def test_every_zone_has_a_row_for_each_class_of_any_zone(self):
        values = blobs()
        values[:5, :5], values[50:, 70:] = 7, 9
        write("classes.tif", values)
        write_features("z.gpkg", [("a", box(0, 0, 20, 20)), ("b", box(30, 0, 20, 20)),
                                  ("off", box(900, 0, 5, 5))])
        command = "gdal_contagion -zones z.gpkg -zone_field name classes.tif "
        rows = self.table(command + "-class all")
        self.assertEqual([(row["zone"], row["class"]) for row in rows],
                         [(zone, k) for zone in ["a", "b", "off"] for k in [0, 1, 7]])
        self.assertEqual([{name: row[name] for name in row if name != "class"}
                          for row in rows[2::3]], self.table(command + "-fg 7"))
        self.call(command + "-class all -o out.gpkg")
        dataset = ogr.Open("out.gpkg")
        self.assertEqual([feature["n00_7"] for feature in dataset.GetLayer()],
                         [row["n00"] for row in rows[2::3]])

    def test_parts_that_meet_other_classes_add_up(self):
        values = blobs()
        values[:5, :5], values[50:, 70:] = 9, 7
        add_table(write("classes.tif", values.repeat(20, 0)))
        command = "gdal_lacunarity -class all -estimator GBLemp,GBLc -widths 3px "
        for part in [1, 2, 3]:
            self.call(f"{command} -part {part}/3 -save_counts {part}.counts classes.tif")
        self.assertEqual(self.call("gdal_lacunarity -counts ."), self.call(command + "classes.tif"))
        self.refused("gdal_lacunarity -class a=1 -counts .", "-class")
        self.refused("gdal_lacunarity -fg 1 -counts .", "-fg")

    def test_a_lag_raster_has_a_band_for_each_class(self):
        write_classes()
        self.call("gdal_covariance -maxlag 5px -class all classes.tif all.tif")
        self.call("gdal_covariance -maxlag 5px -fg 2 classes.tif one.tif")
        self.near(read("all.tif")[2], read("one.tif"), 0)
        dataset = gdal.Open("all.tif")
        self.assertEqual(dataset.GetRasterBand(3).GetDescription(), "2:pickaH")
        self.assertEqual(
            self.value("gdal_lacunarity -widths 4px -covariance all.tif -b 3", "gbl"),
            self.value("gdal_lacunarity -widths 4px -covariance one.tif", "gbl"))


class ManyMaps(Case):
    def test_each_band_is_a_map(self):
        bands = np.stack([blobs(seed=seed) for seed in range(4)])
        write("years.tif", bands, options=["PHOTOMETRIC=MINISBLACK"])
        for text, numbers in [("all", [1, 2, 3, 4]), ("3,1", [3, 1]), ("2..3", [2, 3])]:
            rows = self.table(f"gdal_coverage -b {text} years.tif")
            self.assertEqual([(row["band"], row["foreground_px"]) for row in rows],
                             [(k, bands[k - 1].sum()) for k in numbers])
        self.assertNotIn("band", self.table("gdal_coverage -b 2 years.tif")[0])
        self.refused("gdal_coverage -b 1,5 years.tif", "4 bands")
        for options in ["-b 0", "-b 1,", "-b 3..2", "-b 1,2 -save_counts a.counts"]:
            self.refused(f"gdal_coverage {options} years.tif", status=2)

    def test_keep_going_gives_the_good_maps_and_fails(self):
        write_classes()
        maps = "map.tif gone.tif classes.tif data/heather_coarse.tif"
        self.refused("gdal_coverage " + maps, "gone.tif")
        want = self.call("gdal_coverage map.tif data/heather_coarse.tif")
        self.assertEqual(self.call("gdal_coverage -keep_going " + maps, 1), want)
        self.assertIn("gone.tif is left out", self.stderr)
        self.assertIn("classes.tif is not a binary map", self.stderr)
        self.call("gdal_coverage -keep_going -o out.csv " + maps, 1)
        self.assertEqual(Path("out.csv").read_text(), want)
        self.call("gdal_coverage -keep_going map.tif map.tif")
        self.refused("gdal_coverage -keep_going -o none.csv gone.tif classes.tif", "gone.tif")


def distances(transform, shape, points):
    """From each pixel's centre to the line through some points."""
    rows, columns = np.indices(shape) + 0.5
    centres = transform[0] + columns * transform[1] + 1j * (transform[3] + rows * transform[5])
    least = abs(centres - points[0])
    for a, b in zip(points, points[1:]):
        along = np.clip(((centres - a) / (b - a)).real, 0, 1)
        least = np.minimum(least, abs(centres - a - along * (b - a)))
    return least


def wkt(points):
    text = ",".join(f"{point.real} {point.imag}" for point in points)
    return f"POINT({text})" if len(points) == 1 else f"LINESTRING({text})"


class Buffers(Case):
    def test_points_and_lines_take_the_centres_within_each_radius(self):
        random = np.random.default_rng(5)
        for transform in [UTM, (UTM[0], 10, 0, UTM[3], 0, -17)]:
            write("map.tif", self.map, transform)
            paths = [UTM[0] + random.uniform(-50, 850, count) +
                     1j * (UTM[3] - random.uniform(-50, 650, count)) for count in [1, 1, 2, 5] * 3]
            paths += [np.array([500105 + 4999895j]), np.array([500105, 500305]) + 4999895j]
            write_features("z.gpkg", [(str(i), wkt(path)) for i, path in enumerate(paths)])
            rows = self.table("gdal_coverage -zones z.gpkg -buffer 50,123.4m map.tif "
                              "--config STOCHGEO_TILE_SIZE 19")
            inside = [(radius, distances(transform, self.map.shape, path) <= radius + 1e-7)
                      for path in paths for radius in [50, 123.4]]
            self.assertEqual([(row["buffer"], row["observed_px"], row["foreground_px"])
                              for row in rows],
                             [(radius, mask.sum(), self.map[mask].sum())
                              for radius, mask in inside])
            Path("z.gpkg").unlink()

    def test_a_buffer_is_a_window_of_its_own(self):
        write_features("z.gpkg", [("a", "POINT(500401 4999702)")])
        inside = distances(UTM, self.map.shape, [500401 + 4999702j]) <= 200
        self.near(self.value("gdal_lacunarity -estimator GBLemp -widths 3px -zones z.gpkg "
                             "-buffer 20px map.tif", "gbl"),
                  gblemp(np.where(inside, self.map, np.nan), 3))

    def test_a_polygon_grows(self):
        write_features("z.gpkg", [("a", box(20, 20, 10, 10))])
        self.assertEqual(
            self.value("gdal_coverage -zones z.gpkg -buffer 1px map.tif", "observed_px"), 144)

    def test_a_table_of_sites_keeps_its_names_and_its_crs(self):
        ((longitude, latitude),) = reproject([[500401, 4999702]], "EPSG:32633", "EPSG:4326")
        Path("sites.txt").write_text(
            f"site;Latitude;Longitude\nØst;{latitude};{longitude}\n".replace(".", ","), "utf-16")
        Path("lines.csv").write_text('site,WKT\nroad,"LINESTRING(500005 4999995,500095 4999995)"\n')
        command = "gdal_coverage -zone_field site -buffer 55m map.tif -zones "
        (row,) = self.table(command + "sites.txt")
        self.assertEqual((row["zone"], row["observed_px"]),
                         ("Øst", np.sum(distances(UTM, (60, 80), [500401 + 4999702j]) <= 55)))
        self.assertEqual(self.value(command + "lines.csv", "observed_px"),
                         np.sum(distances(UTM, (60, 80), np.array([500005, 500095]) + 4999995j)
                                <= 55))
        self.call(command + "sites.txt -o out.gpkg")
        dataset = ogr.Open("out.gpkg")
        self.assertEqual([f["observed_px_55"] for f in dataset.GetLayer()], [row["observed_px"]])
        Path("bad.csv").write_text("site,x,y\na,1,2\nb,1,north\n")
        self.refused(command + "bad.csv", "line 3")

    def test_a_line_stays_straight_in_its_own_crs(self):
        write("arctic.tif", np.ones((200, 200), "u1"), (-1e6, 1e4, 0, 1e6, 0, -1e4), "EPSG:3413")
        parallel = [complex(longitude, 85) for longitude in range(-80, 81)]
        write_features("z.gpkg", [("ends", wkt(parallel[::160])), ("dense", wkt(parallel))],
                       "EPSG:4326")
        ends, dense = self.table("gdal_coverage -zones z.gpkg -buffer 3px arctic.tif")
        self.assertGreater(dense["observed_px"], 800)
        self.near(ends["observed_px"], dense["observed_px"], 0.01)

    def test_points_without_a_buffer_are_refused(self):
        write_features("z.gpkg", [("a", "POINT(500401 4999702)")])
        self.refused("gdal_coverage -zones z.gpkg map.tif", "-buffer")
        self.refused("gdal_coverage -zones z.gpkg -buffer 0 map.tif", "-buffer", status=2)
