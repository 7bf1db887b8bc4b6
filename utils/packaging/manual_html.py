"""The manual as web pages, for QGIS. It knows just the Markdown that the manual uses."""
import re
from html import escape

STYLE = """body { font-family: sans-serif; max-width: 55em; margin: 2em auto; padding: 0 1em }
pre { background: #f4f4f4; padding: 0.7em; overflow-x: auto } img { max-width: 100% }
table { border-collapse: collapse } td, th { padding: 0.3em 0.7em; border: 1px solid #ccc }"""
INLINE = re.compile(r"`(.+?)`|(!?)\[(.*?)\]\((.*?)\)|\*\*(.+?)\*\*|\*(\w.*?)\*", re.S)


def span(match: re.Match[str]) -> str:
    code, is_image, label, target, strong, stressed = match.groups()
    if code:
        return f"<code>{code}</code>"
    if is_image:
        return f'<img alt="{label}" src="{target}">'
    if target:
        page = re.sub(r"\.md\b", ".html", target)
        return f'<a href="{page}">{INLINE.sub(span, label)}</a>'
    return f"<b>{INLINE.sub(span, strong)}</b>" if strong else f"<i>{stressed}</i>"


def inline(text: str) -> str:
    return INLINE.sub(span, escape(text))


def row(line: str, tag: str) -> str:
    cells = [cell.replace("\\|", "|") for cell in re.split(r"(?<!\\)\|", line)[1:-1]]
    return "<tr>" + "".join(f"<{tag}>{inline(cell)}</{tag}>" for cell in cells) + "</tr>"


def block(text: str) -> str:
    if heading := re.match(r"(#+) (.*)\n?", text):
        level, anchor = len(heading[1]), escape(heading[2].lower().replace(" ", "-"))
        rest = block(text[heading.end():]) if text[heading.end():] else ""
        return f'<h{level} id="{anchor}">{inline(heading[2])}</h{level}>{rest}'
    if text.startswith("|"):
        head, _, *lines = text.splitlines()
        return f"<table>{row(head, 'th')}{''.join(row(line, 'td') for line in lines)}</table>"
    if text.startswith("    "):
        return f"<pre>{escape(text)}</pre>"
    if re.match(r"(-|\d+\.) ", text):
        tag = "ul" if text.startswith("-") else "ol"
        items = re.split(r"^(?:-|\d+\.) ", text, flags=re.M)[1:]
        return f"<{tag}>{''.join(f'<li>{inline(item)}</li>' for item in items)}</{tag}>"
    return f"<p>{inline(text)}</p>"


def page_html(markdown: str) -> str:
    parts = []
    for i, piece in enumerate(re.split(r"^```.*\n", markdown, flags=re.M)):
        if i % 2:
            parts.append(f"<pre>{escape(piece)}</pre>")
        else:
            parts += [block(text.strip("\n")) for text in piece.split("\n\n") if text.strip()]
    title = escape(markdown.partition("\n")[0].lstrip("# "))
    return (f'<!DOCTYPE html><meta charset="utf-8"><title>{title}</title><style>{STYLE}</style>\n'
            + "\n".join(parts))
