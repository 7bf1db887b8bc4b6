"""gdal_distribute on real Dask clusters, all on loopback."""
import contextlib
import os
import signal
import subprocess
import time
from pathlib import Path

import distributed
import numpy as np
import psutil
from support import BUILD, ENV, Case, blobs, read, write, write_features

JOB = "gdal_lacunarity -estimator all -widths 3,20px -json big.tif"
# Stands in for the utility on the workers: notes each part, fails where told, and waits at a gate.
SPY = f"""#!/bin/sh
part=$(echo "$*" | sed 's|.*-part \\([0-9]*\\)/.*|\\1|')
echo "$part $PPID $$" >> started
if rm "fail-$part" 2>/dev/null || [ -e "always-fail-$part" ]; then echo broken >&2; exit 1; fi
while [ -e "hold-$part" ]; do sleep 0.05; done
exec {BUILD}/bin/gdal_lacunarity "$@"
"""


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return found


def started():
    lines = Path("started").read_text().splitlines() if Path("started").exists() else []
    return [tuple(map(int, line.split())) for line in lines]


class Clusters(Case):
    def setUp(self):
        super().setUp()
        write("big.tif", blobs(700, 500), nodata=9)

    @contextlib.contextmanager
    def cluster(self):
        os.mkdir("spy")
        Path("spy/gdal_lacunarity").write_text(SPY)
        os.chmod("spy/gdal_lacunarity", 0o755)
        with distributed.LocalCluster(
                n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None,
                worker_dashboard_address="127.0.0.1:0", local_directory=str(self.folder / "dask"),
                scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
                env={"PATH": f"{self.folder}/spy:{ENV['PATH']}"}) as cluster:
            yield f"gdal_distribute -scheduler {cluster.scheduler_address} -parts 6 "

    def test_a_killed_worker_and_a_failed_task_change_no_byte(self):
        Path("hold-3").touch()
        Path("fail-5").touch()
        with self.cluster() as command, subprocess.Popen(
                (command + JOB).split(), env=ENV, stdout=subprocess.PIPE, text=True) as process:
            (_, worker, child), = wait_for(lambda: [task for task in started() if task[0] == 3])
            os.kill(worker, signal.SIGKILL)
            wait_for(
                lambda: not psutil.pid_exists(child) or psutil.Process(child).status() == "zombie")
            Path("hold-3").unlink()
            output = process.communicate(timeout=200)[0]
        self.assertEqual((process.returncode, output), (0, self.call(JOB)))
        parts = [task[0] for task in started()]
        self.assertTrue(parts.count(3) >= 2 and parts.count(5) >= 2)
        self.assertFalse(Path(".gdal_distribute").exists())

    def test_it_resumes_without_repeating_finished_parts(self):
        with self.cluster() as command:
            Path("hold-6").touch()
            with subprocess.Popen((command + JOB).split(), env=ENV,
                                  stderr=subprocess.PIPE) as process:
                wait_for(lambda: len(list(Path(".gdal_distribute").glob("*.counts"))) >= 2)
                process.terminate()
                self.assertIn(b"resumes", process.communicate(timeout=60)[1])
            Path("hold-6").unlink()
            done = {
                int(file.stem.split("-")[1])
                for file in Path(".gdal_distribute").glob("*.counts")
            }
            before = len(started())
            self.assertEqual(self.call(command + JOB), self.call(JOB))
            self.assertEqual({task[0] for task in started()[before:]}, set(range(1, 7)) - done)
            Path("always-fail-2").touch()
            self.call(command + JOB, 1)
            self.assertIn("part 2 failed: broken", self.stderr)

    def test_it_does_not_resume_after_the_data_behind_a_name_has_changed(self):
        self.call("gdal_translate -q big.tif big.nc")
        self.call("gdal_translate -q NETCDF:big.nc:Band1 inner.vrt")
        self.call("gdalbuildvrt -q outer.vrt inner.vrt")
        jobs = [f"gdal_lacunarity -widths 3px {name}"
                for name in ["outer.vrt", "NETCDF:big.nc:Band1"]]
        with self.cluster() as command:
            for job in jobs:  # all the parts are done, and then the table cannot be written
                self.call(f"{command} {job} -o absent/t.csv", 1)
            self.assertEqual(len(list(Path(".gdal_distribute").glob("*.counts"))), 12)
            write("big.tif", blobs(700, 500, seed=2), nodata=9)
            self.call("gdal_translate -q big.tif big.nc")
            for job in jobs:
                self.assertEqual(self.call(command + job), self.call(job))

    def test_a_mosaic_loses_its_overviews_and_never_replaces_its_source(self):
        with self.cluster() as command:
            command += "gdal_lacunarity -overwrite -window 5px -widths 2px "
            self.call(command + "big.tif out.vrt")
            self.call("gdaladdo -q -ro out.vrt 2")
            self.call(command + "map.tif out.vrt")
            self.assertEqual(sorted(map(str, Path().glob("out.*"))), ["out.tiles", "out.vrt"])
            self.assertEqual(len(list(Path("out.tiles").iterdir())), 6)
            self.call("gdalbuildvrt -q outer.vrt out.vrt")
            self.call(command + "-fg 1.. outer.vrt out.vrt", 1)
            self.assertIn("both an input", self.stderr)

    def test_classes_bands_buffers_and_errors_are_passed_on(self):
        classes = blobs(300, 200) + 2 * blobs(300, 200, seed=2)
        write("years.tif", np.stack([classes, classes[::-1]]))
        write_features("sites.gpkg",
                       [("a", "POINT(500700 4998500)"), ("b", "POINT(501200 4998000)")])
        with self.cluster() as command:
            for options in ["-b 1 -class all -errors -block 50px -keep_going",
                            "-b 2 -class low=0,1 -class high=3",
                            "-b 2 -fg 1 -zones sites.gpkg -zone_field name -buffer 300,600m "
                            "-compare -reference b"]:
                job = f"gdal_lacunarity -widths 3px {options} years.tif"
                with self.subTest(options):
                    self.assertEqual(self.call(command + job), self.call(job))
            self.call(command + "gdal_lacunarity -b 1,2 -fg 1 years.tif", 2)
            self.assertIn("one band", self.stderr)

    def test_a_local_cluster_listens_only_on_loopback_and_makes_a_window_map(self):
        job = "gdal_lacunarity -window 15px -widths 2,5px big.tif "
        addresses = set()
        with subprocess.Popen(f"gdal_distribute -workers 2 -parts 5 {job} out.vrt".split(),
                              env=ENV) as process:
            while process.poll() is None:
                with contextlib.suppress(psutil.Error):
                    family = psutil.Process(process.pid)
                    addresses |= {socket.laddr.ip for member in [family, *family.children(True)]
                                  for socket in member.connections() if socket.status == "LISTEN"}
                time.sleep(0.05)
        self.assertEqual((process.returncode, addresses), (0, {"127.0.0.1"}))
        self.call(job + "whole.tif")
        os.mkdir("moved")
        for name in ["out.vrt", "out.tiles"]:
            os.rename(name, "moved/" + name)
        self.near(read("moved/out.vrt"), read("whole.tif"), 0)

    def test_a_raster_result_and_bad_commands(self):
        self.call("gdal_distribute -workers 2 -parts 3 gdal_covariance -maxlag=9px big.tif a.tif")
        self.call("gdal_covariance -maxlag 9px big.tif b.tif")
        self.assertEqual(Path("a.tif").read_bytes(), Path("b.tif").read_bytes())
        self.refused("gdal_distribute gdal_covariance big.tif a.tif", "-overwrite")
        self.refused("gdal_distribute gdal_ppm fit", "cannot be run in parts", status=2)
        self.refused("gdal_distribute gdal_coverage -window 3px big.tif c.tif", ".vrt", status=2)
        self.refused("gdal_distribute gdal_coverage -window 3px -plot p.png big.tif c.vrt",
                     "has no -plot", status=2)
        self.refused("gdal_distribute -workers 1 gdal_coverage data/gorillas_vegetation.tif", "-fg")
