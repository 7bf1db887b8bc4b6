"""Makes the man pages, the bash completion, the QGIS plugin and the Python package from the
utilities' option tables.

Usage: generate.py OUTPUT_FOLDER UTILITY...
"""
import gzip
import json
import shlex
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

from man_pages import man_page
from manual import ROOT, Command, columns_of
from manual_html import page_html
from python_functions import functions_module

UTILS = ROOT / "utils"


def describe(program: str) -> list[Command]:
    lines = subprocess.run([program, "--help-json"], check=True, stdout=subprocess.PIPE).stdout
    modes = [json.loads(line) for line in lines.splitlines()]
    return [{**mode, "columns": columns_of(mode)} for mode in modes]


def completion(modes: list[Command]) -> str:
    """Offers modes, options and choices, and leaves file names to the shell."""
    name = modes[0]["name"]
    cases = []
    for mode in modes:
        named = [option for option in mode["options"] if not option["operand"]]
        key = mode["mode"] or "*"
        for option in named:
            if option["kind"].startswith("choice"):
                words = option["value"].replace("|", " ") + " all" * (option["kind"] == "choices")
                cases.append(f"{key}/-{option['name']}/*) words={shlex.quote(words)} ;;")
        words = " ".join([f"-{option['name']}" for option in named] + ["--help", "--version"])
        cases.append(f"{key}/*/-*) words={shlex.quote(words)} ;;")
    if modes[0]["mode"]:
        cases.append(f"*/*{name}/*) words='{' '.join(mode['mode'] for mode in modes)}' ;;")
    body = "\n    ".join(cases)
    return f"""_{name}() {{
    local words=
    case "${{COMP_WORDS[1]}}/$3/$2" in
    {body}
    esac
    mapfile -t COMPREPLY < <(compgen -W "$words" -- "$2")
}}
complete -o default -F _{name} {name}
"""


def pack_qgis_plugin(path: Path, commands: list[Command]) -> None:
    source = UTILS / "qgis" / "stochgeo"
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for file in [*sorted(source.glob("*.py")), UTILS.parent / "LICENSE"]:
            archive.write(file, f"stochgeo/{file.name}")
        for file in sorted((ROOT / "docs").glob("*.md")):
            page = page_html(file.read_text("utf-8"))
            archive.writestr(f"stochgeo/manual/{file.stem}.html", page)
        for file in sorted((ROOT / "docs").glob("*.png")):
            archive.write(file, f"stochgeo/manual/{file.name}")
        metadata = (source / "metadata.txt").read_text()
        archive.writestr("stochgeo/metadata.txt", f"{metadata}version={commands[0]['version']}\n")
        archive.writestr("stochgeo/commands.json", json.dumps(commands))


def lay_python_package(folder: Path, commands: list[Command]) -> None:
    shutil.rmtree(folder, ignore_errors=True)
    shutil.copytree(UTILS / "python/stochgeo", folder, ignore=shutil.ignore_patterns("__pycache__"))
    (folder / "_functions.py").write_text(functions_module(commands), "utf-8")
    (folder / "commands.json").write_text(json.dumps(commands))
    (folder / "libstochgeo.so.1").symlink_to("../../lib/libstochgeo.so.1")


def main(output: Path, programs: list[str]) -> None:
    commands = []
    for folder in ["man1", "completions"]:
        shutil.rmtree(output / folder, ignore_errors=True)
        (output / folder).mkdir(parents=True)
    for modes in map(describe, programs):
        name = modes[0]["name"]
        (output / "man1" / f"{name}.1.gz").write_bytes(
            gzip.compress(man_page(modes).encode(), mtime=0))
        (output / "completions" / name).write_text(completion(modes))
        commands += modes if name != "gdal_distribute" else []
    lay_python_package(output.parent / "python/stochgeo", commands)
    pack_qgis_plugin(output / "stochgeo-qgis.zip", commands)


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2:])
