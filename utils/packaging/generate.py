"""Makes the man pages, the bash completion and the QGIS plugin from the utilities' option tables.

Usage: generate.py OUTPUT_FOLDER UTILITY...
"""
import json
import shlex
import subprocess
import sys
import zipfile
from pathlib import Path
from typing import Any

Command = dict[str, Any]
UTILS = Path(__file__).resolve().parents[1]
EPILOGUE = r""".SH LENGTHS
A length is 5px, 30m, 2km, 100ft, or a bare number in the unit of the CRS.
A list is 3px,5px or 3,5px or FIRST:LAST:STEP as in 3:41:2px.
.SH EXIT STATUS
0 after success, 1 after a failure, and 2 after wrong usage.
A run that fails leaves no output.
.SH SEE ALSO
The manual in share/doc/stochgeo under the installation's prefix.
"""


def describe(program: str) -> list[Command]:
    lines = subprocess.run([program, "--help-json"], check=True, stdout=subprocess.PIPE).stdout
    return [json.loads(line) for line in lines.splitlines()]


def roff(text: str) -> str:
    return r"\&" + text.replace("\\", r"\e").replace("-", r"\-").replace("'", r"\(aq")


def man_page(modes: list[Command]) -> str:
    name, version = modes[0]["name"], modes[0]["version"]
    summary = "; ".join(mode["summary"][0].lower() + mode["summary"][1:] for mode in modes)
    lines = [f'.TH {name.upper()} 1 "" "StochGeo {version}"', ".SH NAME",
             rf"{name} \- {summary}", ".SH SYNOPSIS", ".nf"]
    lines += [roff(mode["synopsis"]) for mode in modes] + [".fi"]
    for mode in modes:
        lines += [".SH " + (mode["mode"] or "description").upper(), roff(mode["summary"] + ".")]
        for option in sorted(mode["options"], key=lambda option: not option["operand"]):
            lines += [".TP", rf"\fB{roff(option['usage'])}\fR", roff(option["meaning"] + ".")]
        example = " ".join(filter(None, [name, mode["mode"], mode["example"]]))
        lines += [".PP", "Example:", ".IP", roff(example)]
    return "\n".join(lines) + "\n" + EPILOGUE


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
        metadata = (source / "metadata.txt").read_text()
        archive.writestr("stochgeo/metadata.txt", f"{metadata}version={commands[0]['version']}\n")
        archive.writestr("stochgeo/commands.json", json.dumps(commands))


def main(output: Path, programs: list[str]) -> None:
    commands = []
    for folder in ["man1", "completions"]:
        (output / folder).mkdir(parents=True, exist_ok=True)
    for modes in map(describe, programs):
        name = modes[0]["name"]
        (output / "man1" / f"{name}.1").write_text(man_page(modes))
        (output / "completions" / name).write_text(completion(modes))
        commands += modes if name != "gdal_distribute" else []
    pack_qgis_plugin(output / "stochgeo-qgis.zip", commands)


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2:])
