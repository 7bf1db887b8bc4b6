"""What a plot shows, as far as its pixels can tell."""
import xml.dom.minidom

import numpy as np
from support import Case, blobs, box, pixels_of, read, write, write_features

BLUE, RED, GREEN, PINK = (0, 114, 178), (213, 94, 0), (0, 158, 115), (204, 121, 167)
DARKEST, BRIGHTEST = (0x2A, 0x0A, 0x4A), (0xFB, 0xE8, 0x2A)


class Plots(Case):
    def draw(self, command):
        self.call(command + " -overwrite -plot p.png")
        return read("p.png")

    def same(self, first, second):
        return np.array_equal(self.draw(first), self.draw(second))

    def test_comparisons_show_the_normalised_value(self):
        write("other.tif", blobs(seed=2))
        one, two = "gdal_lacunarity map.tif", "gdal_lacunarity map.tif other.tif"
        self.assertTrue(self.same(one, one + " -plot_column gbl -plot_log xy"))
        self.assertTrue(self.same(two, two + " -plot_column gbl_normalised -plot_log x"))
        for option in ["-plot_column gbl", "-plot_log none", "-plot_title Two"]:
            self.assertFalse(self.same(two, f"{two} {option}"))

    def test_the_size_can_be_chosen(self):
        for command in ["gdal_lacunarity map.tif", "gdal_covariance map.tif lags.tif",
                        "gdal_coverage -window 5px map.tif w.tif"]:
            self.assertEqual(self.draw(command + " -plot_size 641x777").shape, (3, 777, 641))
        self.call("gdal_lacunarity map.tif -plot p.svg -plot_size 800x400")
        page = xml.dom.minidom.parse("p.svg").documentElement
        self.assertEqual(page.getAttribute("viewBox"), "0 0 600 300")

    def test_bad_choices_are_refused(self):
        for options, word in [("-plot_column gbl,gbx", "gbl_normalised"), ("-plot_size 9", "x800"),
                              ("-window 9px -widths 2px -plot_column gbl w.tif", "gbl_20")]:
            self.refused(f"gdal_lacunarity -plot p.png map.tif {options}", word, status=2)

    def test_a_long_name_widens_the_page_and_is_not_cut(self):
        widths = []
        for name in ["b", "The long valley above the old mill, on the northern side of the river"]:
            write_features(f"{len(name)}.gpkg",
                           [("a", box(0, 0, 40, 60)), (name, box(40, 0, 40, 60))])
            picture = self.draw(f"gdal_lacunarity -zones {len(name)}.gpkg -zone_field name map.tif")
            self.assertTrue((picture[:, :, -20:] == 255).all())
            widths.append(picture.shape[2])
        self.assertGreater(widths[1], widths[0] + 600)

    def test_many_curves_name_three(self):
        zones = [(str(k), box(k % 5 * 16, k // 5 * 15, 16, 15)) for k in range(20)]
        for count in [16, 20]:
            write_features(f"{count}.gpkg", zones[:count])
            picture = self.draw(f"gdal_lacunarity -widths 1:4:1px -zones {count}.gpkg map.tif")
            self.assertEqual(len(pixels_of(picture, PINK)[0]) > 0, count == 16)
        highest, median, lowest = (pixels_of(picture[:, :, 600:900], colour)[0].mean()
                                   for colour in [BLUE, RED, GREEN])
        self.assertTrue(highest < median < lowest)

    def test_a_window_map_has_north_up(self):
        values = np.zeros((1700, 900), "u1")
        values[:800, :450] = 1
        write("corner.tif", values)
        picture = self.draw("gdal_coverage -window 3px corner.tif lazy.vrt")
        for full, empty in zip(pixels_of(picture, BRIGHTEST), pixels_of(picture, DARKEST)):
            self.assertLess(full.mean() + 100, empty.mean())

    def test_a_fit_keeps_its_table(self):
        command = "gdal_booleanmodel fit -maxlag 1 data/heather_coarse.tif"
        self.assertEqual(self.table(command), self.table(command + " -plot p.png"))
        self.assertGreater(len(pixels_of(read("p.png"), BLUE)[0]), 2000)
