"""The one reader and writer of CSV. A file as a spreadsheet or a person saved it reads the same as a clean one."""

import csv
import math
import re
import sys
import unicodedata
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import chain
from pathlib import Path
from typing import NamedTuple

import numpy as np

from drivers.errors import InputError
from drivers.frames import Array
from drivers.textfile import read_text
from groundstation.atomic import replacing
from groundstation.csvnumbers import NumberStyle

MAX_BYTES = 250_000_000
MAX_LINE_CHARACTERS = 65_536
MAX_TITLE_LINES = 100
MAX_MAGNITUDE = 1e15

_DELIMITERS = ",;\t|"
_UNITS = {"", "-", "s", "sec", "seconds", "m", "metres", "meters", "rad", "radians"}
_WITH_UNIT = re.compile(r"(.*?)\s*[(\[](.*)[)\]]")
_SEP_LINE = re.compile(r'"?sep=(.)"?[,;\t ]*', re.IGNORECASE)
_SPREADSHEET_ERROR = re.compile(r'[ "]*#(?:N/A|[A-Z/0]+[!?])"?[,;\t|]')  # such as #DIV/0!, which is no comment
# A spreadsheet that expects another delimiter starts a new cell inside our text, so those places count too.
_CELL_START = r"""((?:^|[;\t\n])[ "]*)"""
_FORMULA = re.compile(_CELL_START + r"(?='*[=+\-@])")
_DISARMED_FORMULA = re.compile(_CELL_START + r"'(?='*[=+\-@])")


@dataclass(frozen=True)
class Columns:
    """An optional value that is absent reads as NaN, or as empty text."""

    path: Path
    numbers: dict[str, Array]
    texts: dict[str, list[str]]
    lines: list[int]  # where each row is in the file
    present: frozenset[str]  # the columns that the header names

    def __len__(self) -> int:
        return len(self.lines)

    def error(self, row: int, problem: str) -> InputError:
        """For the caller's own checks of a row."""
        return InputError(f"{self.path}, line {self.lines[row]}: {problem}")


class _Header(NamedTuple):
    line: int
    delimiter: str
    cells: list[str]
    names: list[str]


def read_columns(
    path: Path,
    numbers: Sequence[str] = (),
    texts: Sequence[str] = (),
    optional: Collection[str] = (),
    gappy: Collection[str] = (),
) -> Columns:
    """Reads the named columns, in the file's order of rows. Names are in lower case.

    `optional` says which of `numbers` and `texts` may be missing or empty, and `gappy` which numbers may only be empty.
    A file with only a header has no rows.
    """
    numbers = [*numbers, *(name for name in optional if name not in numbers and name not in texts)]
    lines = _read_lines(path)
    header = _find_header(path, lines, [name for name in (*numbers, *texts) if name not in optional])
    places = _place_columns(path, header, (*numbers, *texts))
    row_lines, cells = _read_cells(path, lines, header, places, texts)
    columns = Columns(path, {}, {}, row_lines, frozenset(places))
    for name in texts:
        columns.texts[name] = _to_texts(cells[name]) if name in cells else [""] * len(columns)
        if name not in optional and "" in columns.texts[name]:
            raise columns.error(columns.texts[name].index(""), f"{name} is empty. Fill it in, or delete the row.")
    parsed = _to_numbers(columns, {name: cells[name] for name in numbers if name in cells}, header.delimiter)
    for name in numbers:
        values = columns.numbers[name] = parsed[name] if name in parsed else np.full(len(columns), np.nan)
        bad = np.abs(values) > MAX_MAGNITUDE if name in (*optional, *gappy) else ~(np.abs(values) <= MAX_MAGNITUDE)
        if bad.any():
            row = int(bad.argmax())
            remedy = f"Give a number within the limit of {MAX_MAGNITUDE:g}, or delete the row."
            raise columns.error(row, f"{name} is {_quote(cells[name][row])}. {remedy}")
    return columns


def write_rows(path: Path, header: Sequence[str], rows: Iterable[Iterable[object]]) -> None:
    """Writes the whole file or nothing. None and NaN become empty cells, and numbers keep every digit."""
    with replacing(path) as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(map(_to_cell, header))
        writer.writerows(map(_to_cell, row) for row in rows)


def _read_lines(path: Path) -> list[str]:
    lines = read_text(path, MAX_BYTES).split("\n")
    if max(map(len, lines)) > MAX_LINE_CHARACTERS:
        line = next(number for number, text in enumerate(lines, 1) if len(text) > MAX_LINE_CHARACTERS)
        raise InputError(
            f"{path}, line {line}: longer than the limit of {MAX_LINE_CHARACTERS} characters. Is this a CSV file?"
        )
    return lines


def _find_header(path: Path, lines: list[str], required: list[str]) -> _Header:
    """The first line that names every required column. The delimiter is the one with which it does."""
    delimiters = _DELIMITERS
    candidates = []
    for number, line in enumerate(lines[:MAX_TITLE_LINES], 1):
        if declared := _SEP_LINE.fullmatch(line):
            delimiters = declared[1] + _DELIMITERS
        elif line.strip():
            for delimiter in sorted(delimiters, key=line.count, reverse=True):
                cells = next(csv.reader([line.lstrip("#")], delimiter=delimiter, skipinitialspace=True), [])
                candidates.append(_Header(number, delimiter, cells, [_split_unit(cell)[0] for cell in cells]))
    wanted = f"It needs a header row with the columns {', '.join(required)}."
    if not candidates:
        raise InputError(f"{path} is empty. {wanted}")
    # A comment may describe the columns, so a header that is not one comes first.
    best = max(candidates, key=lambda it: (len(set(required) & set(it.names)), lines[it.line - 1][0] != "#"))
    if missing := [name for name in required if name not in best.names]:
        raise InputError(
            f"{path} has no column {missing[0]!r}: line {best.line} is {_quote(lines[best.line - 1])}. {wanted} "
            "Separate them with commas, semicolons, tabs or bars."
        )
    return best


def _split_unit(cell: str) -> tuple[str, str]:
    text = cell.strip().strip("'\ufeff").casefold()
    match = _WITH_UNIT.fullmatch(text) if text.endswith((")", "]")) and len(text) < 100 else None
    return (match[1], match[2].strip()) if match else (text, "")


def _place_columns(path: Path, header: _Header, names: Sequence[str]) -> dict[str, int]:
    places = {name: header.names.index(name) for name in names if name in header.names}
    for name, place in places.items():
        if header.names.count(name) > 1:
            raise InputError(f"{path}, line {header.line}: there are two columns {name!r}. Delete or rename one.")
        if _split_unit(header.cells[place])[1] not in _UNITS:
            raise InputError(
                f"{path}, line {header.line}: cannot use the unit of {_quote(header.cells[place])}. "
                f"Convert it to metres, radians or seconds, and call it {name!r}."
            )
    return places


def _read_cells(
    path: Path, lines: list[str], header: _Header, places: dict[str, int], texts: Collection[str]
) -> tuple[list[int], dict[str, list[str]]]:
    width = len(header.names)
    first_cell = header.names[0]
    first_is_text = first_cell in texts
    row_lines: list[int] = []
    flat: list[str] = []  # one list, since millions of small ones keep the garbage collector busy
    body = (_without_comment(line, header, first_is_text) + "\n" for line in lines[header.line :])
    reader = csv.reader(body, delimiter=header.delimiter, skipinitialspace=True)
    try:
        for row in reader:
            ordinary = len(row) == width and row[0][:1].isdigit()
            if not ordinary and _holds_no_data(row, header, is_first=not row_lines):
                continue
            if len(row) != width:
                row = _fit(row, width, f"{path}, line {header.line + reader.line_num}")
            flat += row
            row_lines.append(header.line + reader.line_num)
    except csv.Error:
        line = (row_lines[-1] if row_lines else header.line) + 1
        raise InputError(f"{path}, line {line}: a quotation mark is never closed. Close or delete it.") from None
    if flat and flat[-1].endswith("\n"):
        line = (row_lines[-2] if len(row_lines) > 1 else header.line) + 1
        raise InputError(f"{path}, line {line}: a quotation mark is never closed. Close or delete it.")
    return row_lines, {name: flat[place::width] for name, place in places.items()}


def _without_comment(line: str, header: _Header, first_is_text: bool) -> str:
    if "#" not in line or not line.lstrip(' "').startswith("#") or _SPREADSHEET_ERROR.match(line):
        return line
    is_a_name = first_is_text and line.count(header.delimiter) >= len(header.names) - 1 and "# " not in line[:3]
    return line if is_a_name else ""


def _holds_no_data(row: list[str], header: _Header, is_first: bool) -> bool:
    """A blank row, a row of units under the header, or the header again where two files were joined."""
    if not "".join(row).strip():
        return True
    if is_first and len(row) > 1 and all(cell.strip(" ()[]").casefold() in _UNITS for cell in row):
        return True
    return _split_unit(row[0])[0] == header.names[0] and [_split_unit(cell)[0] for cell in row] == header.names


def _fit(row: list[str], width: int, place: str) -> list[str]:
    if "".join(row[width:]).strip():
        raise InputError(
            f"{place}: {len(row)} values under a header of {width}. "
            "If commas mark decimals, separate the values with semicolons; otherwise mend the row."
        )
    if row[-1].endswith("\n"):
        raise csv.Error
    return row[:width] + [""] * (width - len(row))


def _to_texts(cells: list[str]) -> list[str]:
    plain = {
        cell: sys.intern(_DISARMED_FORMULA.sub(r"\1", unicodedata.normalize("NFC", cell).strip()))
        for cell in set(cells)
    }
    return [plain[cell] for cell in cells]


def _to_numbers(columns: Columns, cells: dict[str, list[str]], delimiter: str) -> dict[str, Array]:
    try:
        if not any("_" in "".join(column) for column in cells.values()):  # Python would read 1_0 as 10
            return {name: np.array([float(cell or "nan") for cell in column]) for name, column in cells.items()}
    except ValueError:
        pass  # not a clean file
    style = NumberStyle(set(chain.from_iterable(cells.values())), delimiter)
    parsed = {name: np.empty(len(columns)) for name in cells}
    for name, column in cells.items():
        for row, cell in enumerate(column):
            try:
                parsed[name][row] = style.parse(cell)
            except ValueError as remedy:
                raise columns.error(row, f"{name} is {_quote(cell)}. {remedy}") from None
    return parsed


def _quote(text: str) -> str:
    return repr(text if len(text) <= 60 else text[:60] + "...") if text.strip() else "empty"


def _to_cell(value: object) -> object:
    if isinstance(value, str):
        return _disarm(value)
    if isinstance(value, float):
        return "" if math.isnan(value) else float(value)
    return value


@lru_cache(maxsize=1024)
def _disarm(text: str) -> str:
    """An apostrophe keeps a spreadsheet from running text as a formula. Reading takes it off again."""
    return _FORMULA.sub(r"\1'", text.replace("\r\n", "\n").replace("\r", "\n").replace("\0", ""))
