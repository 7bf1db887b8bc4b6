"""Rasters as people have them, and what bad ones get."""
import zipfile
from pathlib import Path

import numpy as np
from osgeo import gdal, ogr
from support import UTM, Case, box, gblemp, transformation, write, write_features

GBL = "gdal_lacunarity -estimator GBLemp "


class Windows(Case):
    def test_every_way_to_mark_the_unobserved(self):
        hole = np.zeros(self.map.shape, bool)
        hole[10:30, 20:45] = True
        want = gblemp(np.where(hole, np.nan, self.map), 5)

        def with_hole(value, kind):
            return np.where(hole, np.array(value).astype(kind), self.map.astype(kind))

        write("nodata.tif", with_hole(-9999, "i2"), nodata=-9999)
        write("nan.tif", with_hole(np.nan, "f4"))
        write("short.tif", with_hole(np.finfo("f4").min, "f8"), nodata=-3.40282e38)
        write("signed.tif", with_hole(-128, "i1"), nodata=-128)
        write("undeclared.tif", with_hole(7, "u1"))
        write("bits.tif", with_hole(3, "u1"), nodata=3, options=["NBITS=2"])
        opacity = np.where(hole, 0, 255).astype("u1")
        write("alpha.tif", np.stack([self.map, opacity]), nodata=9, options=["ALPHA=YES"])
        masked = write("mask.tif", self.map * 255)
        masked.CreateMaskBand(gdal.GMF_PER_DATASET)
        masked.GetRasterBand(1).GetMaskBand().WriteArray(opacity)
        del masked
        gdal.Translate("mosaic.vrt", "nodata.tif")
        gdal.Translate("grid.asc", "nodata.tif")
        with zipfile.ZipFile("maps.zip", "w") as archive:
            archive.write("nodata.tif")
        for source in ["nodata.tif", "nan.tif", "short.tif", "signed.tif", "bits.tif", "alpha.tif",
                       "mask.tif", "-srcnodata 7 undeclared.tif", "mosaic.vrt", "grid.asc",
                       "/vsizip/maps.zip/nodata.tif"]:
            with self.subTest(source):
                self.near(self.value(GBL + "-widths 5px " + source, "gbl"), want)

    def test_bands_parts_and_cutlines(self):
        write("two.tif", np.stack([self.map * 0 + 5, self.map]))
        write_features("cut.gpkg", [("a", box(7, 3, 20, 30)), ("b", box(20, 3, 27, 30))])
        self.call("ogr2ogr -t_srs EPSG:4326 degrees.gpkg cut.gpkg")
        for options in ["-srcwin 7 3 40 30", "-projwin 500070 4999970 500470 4999670",
                        "-cutline cut.gpkg", "-cutline degrees.gpkg -cl features"]:
            with self.subTest(options):
                self.near(self.value(f"{GBL} -widths 4px -b 2 {options} two.tif", "gbl"),
                          gblemp(self.map[3:33, 7:47], 4))

    def test_a_float_threshold_includes_the_value_as_shown(self):
        write("cover.tif", np.array([[0.1, 0.3, 0.7, 0.9]], "f4"))
        self.assertEqual(self.value("gdal_coverage -fg 0.3..0.7 cover.tif", "coverage"), 0.5)


class Ground(Case):
    def sides(self, widths, **georeferencing):
        write("ground.tif", self.map, **georeferencing)
        (row,) = self.table(f"{GBL} -widths {widths} ground.tif")
        self.near(row["gbl"], gblemp(self.map, int(row["nx"]), int(row["ny"])))
        return row["nx"], row["ny"], row["width"]

    def test_units_and_shapes_of_pixels(self):
        self.assertEqual(self.sides("0.05km"), (5, 5, 50))
        self.assertEqual(self.sides("15.24m", crs="EPSG:2263", transform=(1e6, 10, 0, 2e5, 0, -10)),
                         (5, 5, 50))
        self.assertEqual(self.sides("60", transform=(5e5, 10, 0, 5e6, 0, -20)), (6, 3, 60))
        self.assertEqual(self.sides("50m", transform=(5e5, 6, 8, 5e6, 8, -6)), (5, 5, 50))
        self.assertEqual(self.sides("4", transform=None), (4, 4, 4))

    def test_true_size_in_degrees_and_web_mercator(self):
        # At 60 degrees north on WGS 84, a degree is 55,800 m eastwards and 111,412 m northwards.
        nx, ny, width = self.sides("560m", crs="EPSG:4326", transform=(9, 1e-3, 0, 60.03, 0, -1e-3))
        self.assertEqual((nx, ny), (10, 5))
        self.near(width, 558.0, 1e-5)
        self.assertIn("true size", self.stderr)
        self.near(self.sides("50", crs="EPSG:3857", transform=(0, 20, 0, 8400338, 0, -20)),
                  (5, 5, 50.126), 1e-4)
        self.sides("2px", crs="EPSG:4326", transform=(0, 0.5, 0, 70, 0, -0.5))
        self.assertIn("varies", self.stderr)

    def test_lag_rasters_have_north_up_whichever_way_the_map_is_stored(self):
        command = "gdal_covariance -stat cppicka -maxlag 4px -overwrite {} lags.tif"
        self.call(command.format("map.tif"))
        want = gdal.Open("lags.tif").ReadAsArray()
        self.near(want[3, 5], self.map[:-1, 1:].mean())
        write("south.tif", self.map[::-1], (5e5, 10, 0, 5e6, 0, 10))
        write("west.tif", self.map[:, ::-1], (5e5, -10, 0, 5e6, 0, -10))
        for name in ["south.tif", "west.tif"]:
            self.call(command.format(name))
            self.assertEqual(gdal.Open("lags.tif").GetGeoTransform(), (-45, 10, 0, 45, 0, -10))
            self.near(gdal.Open("lags.tif").ReadAsArray(), want, 0)

    def test_metres_need_a_crs(self):
        write("bare.tif", self.map, crs=None)
        self.refused(GBL + "-widths 30m bare.tif", "no CRS", status=2)

    def test_a_projection_that_shears_the_ground_is_warned_of(self):
        for x, warned in [(0, False), (-9e6, True)]:
            write("modis.tif", self.map, (x, 30, 0, 4e6, 0, -30), "+proj=sinu +R=6371007.181")
            self.call("gdal_lacunarity -widths 90m modis.tif")
            self.assertEqual("shears" in self.stderr, warned)

    def test_a_length_below_a_pixel_gets_a_note(self):
        self.assertEqual(self.value("gdal_lacunarity -widths 3 map.tif", "nx"), 1)
        self.assertIn("5px", self.stderr)


class Antimeridian(Case):
    def count(self, west, wkt, crs):
        """The pixels in a polygon, on a globe of whole degrees that starts at `west`."""
        write("globe.tif", np.ones((180, 360), "u1"), (west, 1, 0, 90, 0, -1), "EPSG:4326")
        Path("z.gpkg").unlink(missing_ok=True)
        shape = ogr.CreateGeometryFromWkt(wkt)
        if crs != "EPSG:4326":
            shape.Transform(transformation("OGC:CRS84", crs))
        write_features("z.gpkg", [("a", shape.ExportToWkt())], crs)
        counts = {self.value(f"gdal_coverage {option} z.gpkg globe.tif", "observed_px")
                  for option in ["-zones", "-cutline"]}
        self.assertEqual(len(counts), 1)
        return counts.pop()

    def test_polygons_land_wherever_the_grid_has_their_longitudes(self):
        holed = ("POLYGON((176 -10,184 -10,184 -5,176 -5,176 -10),"
                 "(181 -9,183 -9,183 -8,181 -8,181 -9))")
        ring = ",".join(f"{east} -80" for east in [*range(5, 360, 10), 5])
        for west in [-180, 0, 170]:
            for wkt, crs, pixels in [
                    (holed, "EPSG:32760", 38), (holed, "EPSG:4326", 38),
                    ("POLYGON((-10 0,10 0,10 3,-10 3,-10 0))", "EPSG:4326", 60),
                    ("POLYGON((-170 0,170 0,170 2,-170 2,-170 0))", "EPSG:3857", 680),
                    ("POLYGON((-180 0,180 0,180 2,-180 2,-180 0))", "EPSG:3857", 720),
                    ("POLYGON((-200 0,200 0,200 2,-200 2,-200 0))", "EPSG:4326", 720),
                    (f"POLYGON(({ring}))", "EPSG:3031", 3600)]:
                with self.subTest(wkt, west=west, crs=crs):
                    self.assertEqual(self.count(west, wkt, crs), pixels)


class BadInput(Case):
    def test_classes_need_a_foreground(self):
        self.refused("gdal_lacunarity data/gorillas_vegetation.tif", "1, 2, 3, 4, 5, 6", "-fg")
        far_apart = np.zeros((600, 1200), "u1")
        far_apart[0, 0], far_apart[-1, -1] = 1, 255
        write("both.tif", far_apart, options=["TILED=YES"])
        self.refused("gdal_coverage both.tif", "both.tif", "-srcnodata 255")
        self.refused("gdal_coverage -window 3px data/gorillas_vegetation.tif out.vrt", "-fg")
        self.refused("gdal_contagion -categorical data/bei_grad.tif", "whole numbers")
        write("signs.tif", self.map.astype("i2") - 1)
        self.refused("gdal_lacunarity -grey signs.tif", "-1", "-srcnodata")

    def test_nodata_zero_warns(self):
        write("zero.tif", self.map, nodata=0)
        self.assertEqual(self.value("gdal_coverage zero.tif", "coverage"), 1)
        self.assertIn("-srcnodata none", self.stderr)
        self.near(self.value("gdal_coverage -srcnodata none zero.tif", "coverage"), self.map.mean())
        self.assertEqual(self.stderr, "")

    def test_undefined_rows_are_kept_with_one_warning(self):
        for options in ["-fg 7 -widths 3,5px", "-widths 61,100000px"]:
            rows = self.table(f"gdal_lacunarity -estimator all {options} map.tif")
            self.assertEqual([row["gbl"] for row in rows], [None] * 20)
            self.assertEqual(self.stderr.count("warning"), 1)

    def test_nothing_observed(self):
        write("empty.tif", self.map * 0, nodata=0)
        write_features("far.gpkg", [("a", box(900, 0, 5, 5))])
        write_features("points.gpkg", [("a", f"POINT({UTM[0]} {UTM[3]})")])
        self.refused("gdal_covariance empty.tif out.tif", "empty.tif", "no observed pixel")
        self.refused("gdal_coverage -window 3px empty.tif out.tif", "no observed pixel")
        self.refused("gdal_coverage -cutline far.gpkg map.tif", "cutline", "far.gpkg")
        self.refused("gdal_coverage -cutline points.gpkg map.tif", "no polygon")
        self.refused("gdal_coverage -srcwin 80 0 5 5 map.tif", "-srcwin", "80 by 60")

    def test_unreadable_files(self):
        self.refused("gdal_coverage absent.tif", "absent.tif")
        self.refused("gdal_coverage -b 2 map.tif", "-b 2")
        Path("cut.tif").write_bytes(Path("map.tif").read_bytes()[:3000])
        self.refused("gdal_coverage cut.tif", "cut.tif cannot be read")
        gdal.Translate("broken.vrt", "map.tif")
        Path("map.tif").unlink()
        self.refused("gdal_coverage broken.vrt", "broken.vrt", "map.tif")

    def test_usage_errors(self):
        for options, word in [("", "SRC"), ("-nope map.tif", "-nope"), ("map.tif -fg", "-fg"),
                              ("-estimator best map.tif", "GBLemp"),
                              ("-widths 0 map.tif", "-widths"), ("-threads 0 map.tif", "-threads"),
                              ("-b 1 -b 1 map.tif", "twice"), ("-step 2 map.tif", "-window"),
                              ("-window 9px map.tif", "DST"),
                              ("-grey -estimator GBLc map.tif", "GBLemp"),
                              ("-plot a.gif map.tif", ".png"), ("-o a.unknown map.tif", "-of")]:
            with self.subTest(options):
                self.refused("gdal_lacunarity " + options, word, status=2)

    def test_a_foreground_that_is_not_there_gets_one_warning(self):
        for command in ["gdal_coverage", "gdal_lacunarity", "gdal_contagion -radii 2px",
                        "gdal_covariance", "gdal_coverage -overwrite -window 3px"]:
            self.call(f"{command} -fg 77 map.tif" + " w.tif" * ("-window" in command))
            self.assertEqual(self.stderr.count("warning"), 1)
            self.assertIn("-fg", self.stderr)

    def test_every_utility_refuses_a_raster_of_nodata(self):
        write("void.tif", self.map * 0 + 9, nodata=9)
        for command in ["gdal_innerprod void.tif map.tif", "gdal_innerprod map.tif void.tif",
                        "gdal_stacksummary void.tif void.tif o.tif",
                        "gdal_booleanmodel simulate -grain disc:9 -coverage .5 -like void.tif "
                        "o.tif"]:
            self.refused(command, "no observed pixel")

    def test_slips_get_the_option_that_mends_them(self):
        self.refused("gdal_lacunarity map.tif out.csv", "-o")
        self.refused("gdal_covariance map.tif out.csv", "-o before", status=2)
        write("two.tif", np.stack([self.map, self.map]))
        gdal.Translate("two.nc", "two.tif")
        self.refused("gdal_coverage two.nc", 'NETCDF:"two.nc":Band1')
        write_features("far.gpkg", [("a", box(500, 500, 5, 5))])
        self.call("gdal_lacunarity -zones far.gpkg map.tif")
        self.assertIn("CRS", self.stderr)
