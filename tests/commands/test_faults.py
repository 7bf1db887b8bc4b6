"""A failed run says why, leaves nothing under the output's name, and harms no old file."""
import os
import resource
import signal
import subprocess
import time
from pathlib import Path

import numpy as np
from osgeo import gdal
from support import ENV, PRELOAD, Case, blobs, box, write, write_features

FIT = "gdal_ppm fit -points data/bei.csv -cov z=data/bei_elev.tif "
WRITERS = {"out.tif": "gdal_coverage -window 5px big.tif {}",
           "packed.tif": "gdal_coverage -window 5px -co COMPRESS=DEFLATE big.tif {}",
           "cog.tif": "gdal_coverage -window 5px -of COG big.tif {}",
           "out.asc": "gdal_coverage -window 5px big.tif {}",
           "lazy.vrt": "gdal_lacunarity -window 99px big.tif {}",
           "out.csv": "gdal_covariance -estimator all big.tif -o {}",
           "out.gpkg": "gdal_covariance big.tif -o {}",
           "out.geojson": "gdal_covariance big.tif -o {}",
           "out.png": "gdal_lacunarity big.tif -plot {}",
           "out.counts": "gdal_lacunarity big.tif -save_counts {}",
           "out.json": FIT + "{}"}


def limit(kind, amount):
    return lambda: resource.setrlimit(kind, (amount, amount))


class Faults(Case):
    def setUp(self):
        super().setUp()
        write("big.tif", blobs(600, 700), options=["TILED=YES", "COMPRESS=DEFLATE"])

    def test_a_full_disk(self):
        """A limit on the size of files makes writes fail as a full disk does: early, or last."""
        for name, command in WRITERS.items():
            self.call(command.format(name))
            for room in [2000, Path(name).stat().st_size - 40]:
                with self.subTest(name, room=room):
                    self.refused(command.format(name) + " -overwrite", name, "cannot be written",
                                 preexec_fn=limit(resource.RLIMIT_FSIZE, room))

    def test_an_existing_output_needs_overwrite_and_then_loses_its_side_files(self):
        for name, command in WRITERS.items():
            Path(name).write_text("old")
            self.refused(command.format(name), name, "-overwrite")
        Path("out.tif.aux.xml").write_text("<PAMDataset/>")
        self.call(WRITERS["out.tif"].format("out.tif -overwrite"))
        self.assertFalse(Path("out.tif.aux.xml").exists())

    def test_signals(self):
        Path("out.tif").write_text("old")
        command = ("gdal_booleanmodel simulate -grain disc:2 -coverage 0.5 -te 0 0 99999 99999 "
                   "-tr 1 1 -co COMPRESS=LZW -overwrite out.tif").split()
        for number in [signal.SIGINT, signal.SIGTERM, signal.SIGKILL]:
            before = self.files()
            with subprocess.Popen(
                    command, env=ENV, stderr=subprocess.PIPE, text=True,
                    preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)) as run:
                while run.poll() is None and not any(
                        file.stat().st_size > 2e6 for file in self.folder.glob(".stochgeo-*/*")):
                    time.sleep(0.02)
                run.send_signal(number)
                message = run.communicate(timeout=60)[1]
            self.assertEqual(Path("out.tif").read_text(), "old")
            self.assertEqual(run.returncode, -9 if number == signal.SIGKILL else 1)
            if number != signal.SIGKILL:
                self.assertIn("interrupted", message)
                self.assertEqual(self.files(), before)

    def test_a_folder_that_cannot_be_written(self):
        os.mkdir("locked")
        Path("locked/out.tif").write_text("old")
        os.chmod("locked", 0o555)
        self.addCleanup(os.chmod, self.folder / "locked", 0o755)
        without_privilege = "setpriv --bounding-set -dac_override " if os.geteuid() == 0 else ""
        command = WRITERS["out.tif"].format("-overwrite {}/out.tif")
        self.refused(without_privilege + command.format("locked"), "Permission denied", env=ENV)
        self.refused(command.format("absent"), "absent/out.tif")

    def test_a_closed_pipe_and_a_full_device(self):
        reader, writer = os.pipe()
        os.close(reader)
        with os.fdopen(writer, "w") as closed, open("/dev/full", "w") as full:
            for stdout in [closed, full]:
                self.refused("gdal_lacunarity -plot p.png map.tif", "standard output",
                             stdout=stdout)

    def test_a_corrupt_block_in_mid_file(self):
        dataset = gdal.Open("big.tif")
        at = int(dataset.GetRasterBand(1).GetMetadataItem("BLOCK_OFFSET_1_1", "TIFF"))
        with open("big.tif", "r+b") as file:
            file.seek(at + 100)
            file.write(bytes(range(256)))
        Path("out.tif").write_text("old")
        Path("p.csv").write_text("x,y\n500100,4999900\n")
        for command in ["gdal_lacunarity big.tif", "gdal_coverage -window 5px big.tif out.tif",
                        "gdal_stacksummary big.tif out.tif", "gdal_innerprod big.tif big.tif",
                        "gdal_ppm fit -points p.csv -grid big.tif m.json"]:
            self.refused(command + " -overwrite", "big.tif cannot be read")

    def test_an_output_that_is_also_an_input(self):
        os.symlink("map.tif", "link.tif")
        gdal.Translate("view.vrt", "map.tif")
        write_features("zones.gpkg", [("a", box(0, 0, 9, 9))])
        for arguments in [
                "-window 3px map.tif map.tif", "-window 3px link.tif ./map.tif",
                "-window 3px view.vrt map.tif", "-zones zones.gpkg -o zones.gpkg map.tif"
        ]:
            self.refused("gdal_coverage -overwrite " + arguments, "both an input and an output")
        self.refused("gdal_lacunarity -o a.svg -of CSV -plot ./a.svg map.tif", "two outputs",
                     status=2)


class Limits(Case):
    def test_past_each_limit_is_a_refusal_within_a_second_of_work_and_little_memory(self):
        Path("huge.vrt").write_text('<VRTDataset rasterXSize="200000" rasterYSize="200000">'
                                    '<VRTRasterBand dataType="Byte"/></VRTDataset>')
        write("levels.tif", np.arange(4800, dtype="u2").reshape(60, 80))
        Path("p.csv").write_text("x,y,id,kind\n" + "".join(
            f"{500200 + i % 50 * 8},{4999800 - i // 50},{i},{i % 5}\n" for i in range(100)))
        fit = "gdal_ppm fit -points p.csv -cov z=levels.tif m.json "
        simulate = "gdal_booleanmodel simulate -coverage 0.5 -tr 1 1 out.tif -te 0 0 "
        for command, status, word in [
                ("gdal_lacunarity -widths 20000px huge.vrt", 2, "limit"),
                ("gdal_lacunarity -widths 5000px -box disc huge.vrt", 2, "limit"),
                ("gdal_lacunarity -widths 1:1e9 huge.vrt", 2, "limit"),
                ("gdal_lacunarity -widths 9000px huge.vrt", 1, "needs -mem"),
                ("gdal_covariance -maxlag all huge.vrt out.tif", 2, "limit"),
                ("gdal_covariance -maxlag 1000px -mem 64 huge.vrt out.tif", 1, "needs -mem"),
                ("gdal_contagion -radii 5000px huge.vrt", 2, "limit"),
                ("gdal_coverage -window 1e30 huge.vrt out.tif", 2, "limit"),
                ("gdal_lacunarity -window 9001px -widths 4000px huge.vrt out.tif", 2, "limit"),
                ("gdal_contagion -categorical levels.tif", 1, "limit"),
                (fit + "-trend " + "z+" * 3000 + "z", 2, "limit"),
                (fit + "-trend " + "(" * 999 + "z" + ")" * 999, 2, "limit"),
                (fit + "-trend I(" + "-" * 999 + "z)", 2, "limit"),
                (fit + "-trend " + "*".join(f"I(z+{i})" for i in range(40)), 2, "limit"),
                (fit + "-factor f=levels.tif -trend f", 1, "limit"),
                (fit + "-marks id", 1, "limit"),
                (fit + "-emend -trend z+" + "+".join(f"I(z+{i})" for i in range(13)), 1, "-fast"),
                (simulate + "1e7 1e7 -grain disc:5", 2, "limit"),
                (simulate + "9e5 9e5 -grain disc:0.1", 1, "limit")]:
            def cap():
                limit(resource.RLIMIT_CPU, 10 if PRELOAD else 1)()
                if not PRELOAD:  # AddressSanitizer reserves terabytes
                    limit(resource.RLIMIT_DATA, 400 << 20)()
            with self.subTest(command[:70]):
                self.refused(command.split(), word, status=status, preexec_fn=cap,
                             env=dict(ENV, OPENBLAS_NUM_THREADS="1"))
