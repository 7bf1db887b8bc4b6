"""A utility's man page."""
from manual import Command

EPILOGUE = r""".SH LENGTHS
A length is 5px, 30m, 2km, 100ft, or a bare number in the unit of the CRS.
A list is 3px,5px or 3,5px or FIRST:LAST:STEP as in 3:41:2px.
.SH EXIT STATUS
0 after success, 1 after a failure, and 2 after wrong usage.
A run that fails leaves no output.
.SH SEE ALSO
The manual in share/doc/stochgeo under the installation's prefix.
"""


def roff(text: str) -> str:
    text = text.replace("\\", r"\e").replace("-", r"\-").replace("'", r"\(aq")
    return r"\&" + "".join(c if c.isascii() else rf"\[u{ord(c):04X}]" for c in text)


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
        if mode["columns"]:
            lines.append(".SS Columns")
        for names, meaning in mode["columns"]:
            lines += [".TP", rf"\fB{roff(names)}\fR", roff(meaning.removesuffix(".") + ".")]
        if mode.get("details"):
            lines += [".PP", ".nf", *map(roff, mode["details"].strip().splitlines()), ".fi"]
        example = " ".join(filter(None, [name, mode["mode"], mode["example"]]))
        lines += [".PP", "Example:", ".IP", roff(example)]
    return "\n".join(lines) + "\n" + EPILOGUE
