"""One text, saved as different programs save it."""

import codecs
import re

ENCODINGS = {
    "utf8-bom": lambda text: text.encode("utf-8-sig"),
    "utf16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "utf16-be": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "utf16-unmarked": lambda text: text.encode("utf-16-le"),
    "utf32": lambda text: text.encode("utf-32"),
    "cp1252-crlf": lambda text: text.replace("\n", "\r\n").encode("cp1252"),
    "mac-cr": lambda text: text.replace("\n", "\r").encode(),
    "no-last-newline": lambda text: text.rstrip("\n").encode(),
}


def _cells(change):
    return lambda text: "".join(",".join(change(line.split(","))) + "\n" for line in text.splitlines())


def _header(change):
    return lambda text: change(text.partition("\n")[0]) + "\n" + text.partition("\n")[2]


LAYOUTS = {
    "semicolons": lambda text: text.replace(",", ";"),
    "decimal-commas": lambda text: text.replace(",", ";").replace(".", ","),
    "tabs": lambda text: text.replace(",", "\t"),
    "tabs-decimal-commas": lambda text: text.replace(",", "\t").replace(".", ","),
    "quoted-decimal-commas": _cells(lambda cells: [f'"{cell.replace(".", ",")}"' for cell in cells]),
    "spaces": lambda text: text.replace(",", "   "),
    "padded": lambda text: text.replace(",", " , "),
    "header-case": _header(lambda line: line.upper().replace("_", " ")),
    "header-brackets": _header(lambda line: re.sub(r"_([A-Za-z]+)(?=,|$)", r" [\1]", line)),
    "header-commented": _header(lambda line: f"# {line}"),
    "reordered": _cells(lambda cells: cells[::-1]),
    "title": lambda text: f"Mesuré le 3 mai; salle 2, {text.partition(',')[0]}\n\n{text}",
    "empty-rows": lambda text: text.replace("\n", "\n\n,,\n", 3),
    "empty-columns": _cells(lambda cells: ["", *cells, ""]),
    "typeset-minus": lambda text: text.replace("-", "−"),
}

FORMS = ENCODINGS | {
    name: lambda text, change=change: change(text).encode() for name, change in LAYOUTS.items()
}
