"""What the generated files take from the manual."""
import re
from pathlib import Path
from typing import Any

Command = dict[str, Any]
ROOT = Path(__file__).resolve().parents[2]


def title_of(command: Command) -> str:
    return f"{command['name']} {command['mode']}".strip()


def columns_of(command: Command) -> list[tuple[str, str]]:
    """The names and the meaning of each line of docs/columns.md that is the command's.

    A section is the command's if its heading names that, or else an option that the command has.
    """
    options = {"-" + option["name"] for option in command["options"]}
    columns = []
    for section in (ROOT / "docs/columns.md").read_text("utf-8").split("\n## ")[1:]:
        heading, _, body = section.partition("\n")
        named = set(re.findall("`(.*?)`", heading))
        if title_of(command) in heading.split(", ") or options & named:
            when = "" if heading.startswith("gdal_") else heading + ": "
            for names, meaning in re.findall(r"^\| (`.*?) \| (.*) \|$", body, re.M):
                columns.append((plain(names), plain(when + meaning)))
    return columns


def plain(markdown: str) -> str:
    return re.sub(r"\[(.*?)\]\(.*?\)", r"\1", markdown).replace("`", "")
