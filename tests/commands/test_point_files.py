"""Point files as people save them."""
import json
import unicodedata
from pathlib import Path

from osgeo import osr
from support import Case, write_features

POINTS = [(500012.5, 4999900.25, "São"), (500700.125, 4999411.5, "b"), (500333, 4999555.75, "São")]
FIT = "gdal_ppm fit -overwrite -grid map.tif -marks kind m.json -points "


def rows(separator=",", spell=str, end="\n", header=("x", "y", "kind")):
    lines = [header] + [(spell(x), spell(y), kind) for x, y, kind in POINTS]
    return "".join(separator.join(line) + end for line in lines)


def comma(value):
    return str(value).replace(".", ",")


class PointFiles(Case):
    def check(self, source, tolerance=0):
        self.call(FIT + source)
        model = json.loads(Path("m.json").read_text("utf-8"))
        got = [row.split(",") for row in model["points"].split(";")[:-1]]
        self.assertEqual([model["types"][int(row[2])] for row in got], [p[2] for p in POINTS])
        self.near([[float(row[0]), float(row[1])] for row in got], [p[:2] for p in POINTS],
                  tolerance)

    def test_ordinary_ways_to_save_text(self):
        for name, content in {
                "clean": rows(),
                "no last line end": rows()[:-1],
                "windows": rows(end="\r\n"),
                "old mac": rows(end="\r"),
                "blank rows": rows(end="\n,,\n\n"),
                "semicolons": rows(";", comma),
                "sep line": "sep=^\n" + rows("^"),
                "tabs": rows("\t", comma),
                "aligned": rows("   "),
                "pipes": rows(" | "),
                "quoted commas": rows(spell=lambda v: f'"{comma(v)}"'),
                "thousands": rows(spell=lambda v: f'"{v:,}"'),
                "german": rows(";", lambda v: f"{v:_}".replace(".", ",").replace("_", ".")),
                "french": rows(";", lambda v: f"{v:_}".replace(".", ",").replace("_", "\u202f")),
                "exponents": rows(spell=lambda v: f"{v:+.10E}"),
                "title": "Nests, 2019\n\n# x and y are in metres, \"roughly\n" + rows() + "# end\n",
                "numpy": "# " + rows(" "),
                "names": rows(header=("Easting (m)", "NORTHING [m]", "Kind")),
                "appended": rows().replace("São\n", "São\nx,y,kind\n", 1),
                "decomposed": rows().replace("São", unicodedata.normalize("NFD", "São"), 1),
                "wkt": "WKT,kind\n" + "".join(f"POINT ({x} {y}),{kind}\n" for x, y, kind in POINTS),
                "notes": rows(end=',"two\nlines, ""quoted"""\n'),
                **{
                    code: rows().encode(code)
                    for code in ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"]
                },
        }.items():
            with self.subTest(name):
                Path("p.csv").write_bytes(
                    content if isinstance(content, bytes) else content.encode())
                self.check("p.csv")
                self.assertEqual("warning" in self.stderr, name == "cp1252")

    def test_options_settle_what_a_file_leaves_open(self):
        Path("p.txt").write_bytes(rows(header=("a", "b", "kind")).encode("mac_roman"))
        self.refused(FIT + "p.txt", "-xcol")
        self.check("p.txt -xcol a -ycol b -encoding MACINTOSH")
        Path("bare.csv").write_text(rows().split("\n", 1)[1], "utf-8")
        self.call(FIT.replace("kind", "3") + "bare.csv -xcol 1 -ycol 2")
        self.assertIn("3 points", self.stderr)
        Path("p.csv").write_text("x;y\n0,125;-0,5\n".replace("0,125",
                                                             "1,000").replace("-0,5", "-1"))
        command = "gdal_pixelquad data/redwood_window.tif -points p.csv"
        self.refused(command, "line 2", "1,000", "-decimal")
        self.assertEqual(self.value(command + " -decimal comma", "data_points"), 1)

    def test_other_crss_and_formats(self):
        utm, degrees = (osr.SpatialReference(osr.GetUserInputAsWKT(c))
                        for c in ["EPSG:32633", "EPSG:4326"])
        places = osr.CoordinateTransformation(utm, degrees).TransformPoints([p[:2] for p in POINTS])
        Path("p.csv").write_text("lon_err,Latitude,Longitude,kind\n" + "".join(
            f"5,{lat!r}°N,{lon!r},{p[2]}\n" for (lat, lon, _), p in zip(places, POINTS)), "utf-8")
        self.check("p.csv", 1e-12)
        write_features("p.gpkg", [(kind, f"POINT({x} {y})") for x, y, kind in POINTS], field="kind")
        self.call("ogr2ogr -t_srs EPSG:3035 -nlt MULTIPOINT other.shp p.gpkg -lco ENCODING=UTF-8")
        self.check("other.shp", 1e-9)
        Path("p.csv").write_text(rows(), "utf-8")
        self.call("ogr2ogr p.xlsx p.csv -oo AUTODETECT_TYPE=YES")
        self.check("p.xlsx")

    def test_a_bad_row_is_reported_with_its_line(self):
        for row, word in [("NA,4999500,b", "'NA'"), (",4999500,b", "missing"),
                          ("#N/A,4999500,b", "#N/A"), ("500100,5,4999500,5,b", "more cells"),
                          ("500100,4999500,", "mark"), ('"500100,5",4999500,b', "500100,5"),
                          ('500100,4999500,"b', "quote")]:
            with self.subTest(row):
                Path("p.csv").write_text("Title\n" + rows() + row + "\n", "utf-8")
                self.refused(FIT + "p.csv", "p.csv, line 6", word, "-skip_bad_rows")
                self.check("p.csv -skip_bad_rows")
                self.assertIn("line 6", self.stderr)

    def test_points_outside_are_counted_and_the_far_edges_are_inside(self):
        Path("p.csv").write_text("x,y\n500800,4999400\n500000,5000000\n500800.01,4999500\n")
        self.assertEqual(self.value("gdal_pixelquad -points p.csv map.tif", "data_points"), 2)
        self.assertIn("1 of 3 points", self.stderr)
