"""Numbers as spreadsheets and people write them: decimal points or commas, and grouped thousands."""

import math
import re
from collections.abc import Iterable

_NO_VALUE = {"", "nan", "na", "n/a", "#n/a", "null", "none", "-"}
_NAME_OF_MARK = {".": "point", ",": "comma"}
_OTHER_MARK = {".": ",", ",": "."}
_EITHER_WAY = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}")  # 1,234: a little over one, or over a thousand
_UNGROUPED = re.compile(r"[+-]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][+-]?\d+)?")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}(?P<group>[.,' ])\d{3}(?:(?P=group)\d{3})*(?:(?!(?P=group))[.,]\d*)?")
_LOOKALIKES = str.maketrans({"\u2212": "-", "\u00a0": " ", "\u202f": " ", "\u2019": "'"})


class NumberStyle:
    """What the plain cells of one file say about its doubtful ones."""

    def __init__(self, cells: Iterable[str], delimiter: str) -> None:
        self._decimal_marks: set[str] = set()
        self._group_marks: set[str] = set()
        for cell in cells:
            self._learn(_tidy(cell))
        if not self._decimal_marks:
            self._decimal_marks.add("," if delimiter == ";" else ".")

    def parse(self, cell: str) -> float:
        """NaN for a cell with no value. The ValueError for a bad one says what to write instead."""
        text = _tidy(cell)
        if doubtful := _EITHER_WAY.fullmatch(text):
            return float(text.replace(doubtful[1], self._meaning(doubtful[1])))
        if _UNGROUPED.fullmatch(text):
            return float(text.replace(",", "."))
        if grouped := _GROUPED.fullmatch(text):
            return float(text.replace(grouped["group"], "").replace(",", "."))
        if text.lower() in _NO_VALUE:
            return math.nan
        raise ValueError("Write a finite number with no unit, as 1.5.")

    def _learn(self, text: str) -> None:
        if _EITHER_WAY.fullmatch(text):
            return
        if not _UNGROUPED.fullmatch(text):
            if not (grouped := _GROUPED.fullmatch(text)):
                return
            self._group_marks.add(grouped["group"])
            text = text.replace(grouped["group"], "")
        self._decimal_marks.update(mark for mark in ".," if mark in text)

    def _meaning(self, mark: str) -> str:
        if mark in self._group_marks and mark not in self._decimal_marks:
            return ""
        if mark in self._decimal_marks and mark not in self._group_marks:
            return "."
        raise ValueError(
            f"Its {_NAME_OF_MARK[mark]} could mark decimals or thousands. "
            f"Use one decimal mark throughout, such as the {_NAME_OF_MARK[_OTHER_MARK[mark]]}, and no thousands marks."
        )


def _tidy(cell: str) -> str:
    return (cell if cell.isascii() else cell.translate(_LOOKALIKES)).strip().removeprefix("'")
