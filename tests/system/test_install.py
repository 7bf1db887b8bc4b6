"""The product as it is installed, with neither its sources nor its build."""
import os
import re
import shutil
import subprocess
from pathlib import Path

from support import ROOT, Case, read

PLAIN = {
    name: value
    for name, value in os.environ.items() if not name.startswith(("GDAL", "STOCHGEO"))
}
PLAIN["PATH"] = "/usr/sbin:/usr/bin:/sbin:/bin"
PLAIN.pop("PYTHONPATH", None)
AS_ROOT = [] if os.geteuid() == 0 else ["sudo"]


class Installations(Case):
    def check_product(self, prefix, env):
        job = "gdal_lacunarity -widths 3,9px data/heather_coarse.tif"
        self.assertEqual(self.call(f"{prefix}/bin/{job} -overwrite -plot p.png", env=env),
                         self.call(job))
        self.call(f"{prefix}/bin/gdal_coverage -window 5px -overwrite map.tif lazy.vrt", env=env)
        self.call("gdal_translate lazy.vrt out.tif", env=env)
        self.near(read("out.tif")[2, 2], self.map[:5, :5].mean(), 1e-7)
        self.assertIn("-interaction",
                      self.call(f"man --warnings -M {prefix}/share/man gdal_ppm", env=env))
        self.assertEqual(self.stderr, "")
        self.assertEqual(
            self.call([
                "bash", "-c", f"""
            . {prefix}/share/bash-completion/completions/gdal_ppm
            offer() {{ COMP_WORDS=("$@"); _gdal_ppm gdal_ppm "${{@: -1}}" "${{@: -2:1}}"
                       echo "${{COMPREPLY[*]}}"; }}
            offer gdal_ppm pr; offer gdal_ppm fit -int; offer gdal_ppm predict -type ''"""
            ]), "predict\n-interaction\ntrend cif cloglog se\n")
        self.assertIn("StochGeo 1", self.call(f"{prefix}/bin/gdal_distribute --version", env=env))
        self.assertTrue(Path(prefix, "share/stochgeo/stochgeo-qgis.zip").exists())

    def check_python(self, python, env):
        script = ("import numpy, stochgeo; print(stochgeo.__file__); "
                  "print(stochgeo.coverage(numpy.eye(4))['coverage'][0])")
        file, coverage = self.call([python, "-B", "-c", script], env=env).split()
        self.assertEqual(coverage, "0.25")
        self.assertTrue(Path(file).with_name("py.typed").exists())
        return Path(file)

    def check_library(self, prefix, env):
        """Builds the example of the docs both ways that they show."""
        page = (ROOT / "docs/library.md").read_text()
        for name, language in [("example.c", "c"), ("CMakeLists.txt", "cmake")]:
            Path(name).write_text(re.search(f"```{language}\n(.*?)```", page, re.S)[1])
        self.call(
            ["sh", "-c", "cc -Wall -Werror example.c $(pkg-config --cflags --libs stochgeo) -o a"],
            env=env)
        shutil.rmtree("b", ignore_errors=True)
        self.call(f"cmake -S . -B b -DCMAKE_PREFIX_PATH={prefix}", env=env)
        self.call("cmake --build b", env=env)
        self.assertIn("libstochgeo.so.1", self.call("readelf -d a"))
        for program in ["./a", "b/example"]:
            self.assertIn("1.6577", self.call([program, "data/heather_coarse.tif"], env=env))

    def test_a_clone_installs_to_a_prefix_and_as_a_package(self):
        self.call(["git", "-c", "safe.directory=*", "clone", "-q", ROOT.as_uri(), "clone"])
        for step in ["cmake -S clone -B clone/build -DSTOCHGEO_TESTS=OFF",
                     f"cmake --build clone/build --parallel {os.cpu_count()}",
                     f"cmake --install clone/build --prefix {self.folder}/prefix",
                     "cmake --build clone/build --target package"]:
            self.call(step, env=PLAIN, timeout=1200)
        package = shutil.move(next(Path("clone/build").glob("*.deb")), self.folder)
        shutil.rmtree("clone")

        prefix = self.folder / "prefix"
        env = dict(PLAIN, GDAL_DRIVER_PATH=f"{prefix}/lib/gdalplugins",
                   LD_LIBRARY_PATH=f"{prefix}/lib", PKG_CONFIG_PATH=f"{prefix}/lib/pkgconfig")
        self.check_product(prefix, env)
        self.check_library(prefix, env)
        (packages,) = prefix.glob("lib/python3*/site-packages")
        self.check_python("python3", dict(PLAIN, PYTHONPATH=str(packages)))
        shutil.rmtree(prefix)

        self.assertRegex(self.call(["dpkg-deb", "-f", package, "Depends"]), "libcairo2.*libgdal")
        if subprocess.run(["dpkg", "-s", "stochgeo"], capture_output=True).returncode == 0:
            self.skipTest("the package is installed here already, and is left as it is")
        self.addCleanup(self.call, [*AS_ROOT, "dpkg", "--purge", "stochgeo"], env=PLAIN)
        self.call([*AS_ROOT, "dpkg", "-i", package], env=PLAIN)
        self.check_product("/usr", PLAIN)
        self.check_library("/usr", PLAIN)
        self.assertEqual(self.check_python("python3", PLAIN).parent,
                         Path("/usr/lib/python3/dist-packages/stochgeo"))
        contents = self.call(["dpkg-deb", "-c", package])
        self.assertIn("/usr/share/doc/stochgeo/copyright", contents)
        self.assertIn("/usr/share/man/man1/gdal_ppm.1.gz", contents)

    def test_pip_installs_from_a_checkout_and_from_git(self):
        self.call(["git", "-c", "safe.directory=*", "clone", "-q", ROOT.as_uri(), "clone"])
        for name, source in [("a", "./clone"), ("b", f"git+file://{self.folder}/clone")]:
            self.call(f"python3 -m venv --system-site-packages {name}", env=PLAIN)
            self.call(f"{name}/bin/pip install --no-index --ignore-installed --no-deps {source}",
                      env=PLAIN, timeout=1200)
        shutil.rmtree("clone")
        for name in "ab":
            package = self.check_python(f"{name}/bin/python", PLAIN)
            self.assertIn(self.folder / name, package.parents)
            self.call(f"{name}/bin/pip show stochgeo", env=PLAIN)
