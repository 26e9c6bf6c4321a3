"""Builds HTML in which every plain string is escaped, so that names and an autopilot's words stay text."""

import html
import math
from collections.abc import Iterable, Sequence
from typing import Literal, NamedTuple

Tone = Literal["good", "warn", "bad", "plain"]

MAX_ROWS = 500
_FOLD_ROWS = 16


class Markup(str):
    """Text that is HTML already."""


class Section(NamedTuple):
    title: str
    parts: Sequence[str]


class Page(NamedTuple):
    title: str
    subtitle: str
    sections: list[Section]


def tag(name: str, *children: str, **attributes: str) -> Markup:
    """`kind` stands for the attribute `class`."""
    pairs = (("class" if key == "kind" else key.replace("_", "-"), value) for key, value in attributes.items())
    opening = "".join(f' {key}="{html.escape(value)}"' for key, value in pairs)
    content = "".join(child if isinstance(child, Markup) else html.escape(child) for child in children)
    return Markup(f"<{name}{opening}>{content}</{name}>")


def signed(tone: Tone, text: str) -> Markup:
    """With a sign as well as a colour."""
    return tag("span", text, kind=f"signed {tone}")


def remark(text: str) -> Markup:
    return tag("p", text, kind="remark")


def verdict(tone: Tone, headline: str, reasons: Sequence[str] = ()) -> Markup:
    items = [tag("li", reason) for reason in reasons[:_FOLD_ROWS]]
    if more := reasons[_FOLD_ROWS:]:
        items.append(tag("li", f"And {len(more)} more."))
    return tag("div", tag("strong", headline, kind="signed"), tag("ul", *items), kind=f"verdict {tone}")


def table(columns: Sequence[str], rows: Iterable[Sequence[str]], kind: str = "") -> Markup:
    """A long one scrolls in its own box."""
    listed = list(rows)
    body = [tag("tr", *(tag("td", cell) for cell in row)) for row in listed[:MAX_ROWS]]
    if left_out := len(listed) - len(body):
        body.append(tag("tr", tag("td", f"And {left_out} more rows.", colspan=str(len(columns)))))
    head = tag("thead", tag("tr", *(tag("th", column) for column in columns)))
    box = "scroller long" if len(body) > _FOLD_ROWS else "scroller"
    return tag("div", tag("table", head, tag("tbody", *body), kind=kind), kind=box, tabindex="0")


def strip(spells: Iterable[tuple[float, Tone, str]], span_s: tuple[float, float]) -> Markup:
    """A bar of time. Each spell lasts from its own time until the next."""
    first_s, last_s = span_s
    changes: list[tuple[float, Tone, str]] = []
    for spell in spells:
        if not changes or spell[2] != changes[-1][2]:
            changes.append(spell)
    pieces = []
    for (t, tone, word), until_s in zip(changes[:MAX_ROWS], [*(each[0] for each in changes[1:]), last_s], strict=False):
        left, width = (100 * seconds / (last_s - first_s or 1.0) for seconds in (t - first_s, until_s - t))
        title, style = f"{word}: {t:.0f} to {until_s:.0f} s", f"left:{left:.2f}%;width:{width:.2f}%"
        pieces.append(tag("span", word if width > 1.3 * len(word) else "", kind=tone, title=title, style=style))
    return tag("div", *pieces, kind="strip")


def number(value: float | None) -> str:
    if value is None or not math.isfinite(value):
        return "unmeasured"
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"
