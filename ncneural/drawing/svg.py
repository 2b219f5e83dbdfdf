"""Arc diagrams as SVG, or as one HTML page that needs no script, font or other file."""

import html
import re
from collections.abc import Iterable, Iterator

from ncneural.drawing.diagram import LABEL_SIZE, MARGIN, WORD_SIZE, Diagram, Link, text_width

#: A diagram and its caption.
Figure = tuple[str, Diagram]

_LEVEL, _WORD_ROW, _CAPTION_ROW = 22, 44, 22
_FONT = "system-ui, 'Segoe UI', Helvetica, Arial, sans-serif"
_PLANES = ("#334155", "#1d6fd6", "#9333ea", "#0e8f9c", "#92611f", "#c0268f")
_MARKS = {
    "wrong-head": "#d92020",
    "wrong-label": "#c2620a",
    "gold": "#15803d",
    "doubtful": "#b45309",
    "pinned": "#15803d",
    "moved": "#7c3aed",
    "enhanced": "#0e7490",
}
_DASHED = ("gold", "doubtful")
_KEY = "Red ×: wrong head. Orange: wrong label. Dashed green: the gold arc that was missed."
# XML allows no control characters, and a stray direction override would reorder the text around it.
_UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
_PAGE = f"""<!DOCTYPE html>
<html>
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Dependency trees</title>
<style>
body {{ margin: 24px; font: 14px {_FONT}; color: #334155; background: #fff; }}
figure {{ margin: 0; padding: 12px 0; border-top: 1px solid #e2e8f0; }}
figure div {{ overflow-x: auto; }}
svg {{ display: block; }}
.arc:hover .line {{ stroke-width: 3; }}
</style>
</head>
<body>
"""


def to_svg(figures: list[Figure], *, compared: bool = False) -> str:
    """The figures one under another, each with its caption if there are several."""
    parts, top, width = [], 0.0, 0.0
    for caption, diagram in figures:
        if len(figures) > 1:
            parts.append(_note(caption, top, right_to_left=diagram.right_to_left))
            top, width = top + _CAPTION_ROW, max(width, text_width(caption, LABEL_SIZE) + 2 * MARGIN)
        body, height = _body(diagram)
        parts.append(f'<g transform="translate(0 {top:.0f})">\n{body}</g>\n')
        top, width = top + height, max(width, diagram.width)
    if compared:
        parts.append(_note(_KEY, top))
        top, width = top + _CAPTION_ROW, max(width, text_width(_KEY, LABEL_SIZE) + 2 * MARGIN)
    return _svg("".join(parts), width, top, figures[0][0] if len(figures) == 1 else "Dependency trees")


def to_html(figures: Iterable[Figure], *, compared: bool = False) -> Iterator[str]:
    """The page in pieces. Each sentence scrolls by itself, from the side where it starts."""
    yield _PAGE + (f"<p>{_KEY}</p>\n" if compared else "")
    for caption, diagram in figures:
        body, height = _body(diagram)
        yield (
            f'<figure dir="{"rtl" if diagram.right_to_left else "ltr"}">'
            f"<figcaption>{_escape(caption)}</figcaption>\n"
            f"<div>{_svg(body, diagram.width, height, caption)}</div></figure>\n"
        )
    yield "</body>\n</html>\n"


def _svg(body: str, width: float, height: float, name: str) -> str:
    size = f'width="{width:.0f}" height="{height:.0f}"'
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" {size} viewBox="0 0 {width:.0f} {height:.0f}" '
        f'aria-label="{_escape(name)}" font-family="{_FONT}" font-size="{LABEL_SIZE}" text-anchor="middle" '
        f'direction="ltr">\n<rect {size} fill="#fff"/>\n{body}</svg>\n'
    )


def _note(text: str, top: float, *, right_to_left: bool = False) -> str:
    anchor = 'direction="rtl" text-anchor="end"' if right_to_left else 'text-anchor="start"'
    return f'<text x="{MARGIN}" y="{top + 15:.0f}" {anchor} fill="#64748b">{_escape(text)}</text>\n'


def _body(diagram: Diagram) -> tuple[str, float]:
    above, below = (
        max((a.level for a in diagram.links if a.below == side), default=0) for side in (False, True)
    )
    top = MARGIN + above * _LEVEL
    drawn = [_arc(link, top + _WORD_ROW if link.below else top) for link in diagram.links]
    # Labels come after all lines, so that an arc that crosses one passes behind it.
    parts = [line for line, _ in drawn] + [label for _, label in drawn]
    direction = ' direction="rtl"' if diagram.right_to_left else ""
    for word, x in zip(diagram.words, diagram.centres, strict=True):
        parts.append(
            f'<text class="word" x="{x:.1f}" y="{top + 19}" font-size="{WORD_SIZE}" fill="#0f172a"'
            f"{direction}>{_escape(word.form)}</text>\n"
        )
        if word.upos != "_":
            parts.append(
                f'<text class="tag" x="{x:.1f}" y="{top + 36}" fill="#64748b">{_escape(word.upos)}</text>\n'
            )
    return "".join(parts), top + _WORD_ROW + below * _LEVEL + MARGIN


def _arc(link: Link, base: float) -> tuple[str, str]:
    """The line with its arrowhead, and the label."""
    colour = _MARKS.get(link.mark) or _PLANES[link.plane % len(_PLANES)]
    away = 1 if link.below else -1
    start, end, y = link.head_x, link.dependent_x, base + away * link.level * _LEVEL
    path = f"M{end:.1f} {y}"
    if link.arc.head:
        bend, knee = (8 if end > start else -8), y - away * 8
        path = f"M{start:.1f} {base}V{knee}Q{start:.1f} {y} {start + bend:.1f} {y}"
        path += f"H{end - bend:.1f}Q{end:.1f} {y} {end:.1f} {knee}"
    style = ' stroke-width="1.3"' + (' stroke-dasharray="5 3"' if link.mark in _DASHED else "")
    if link.confidence is not None:
        style += f' stroke-opacity="{0.25 + 0.75 * link.confidence:.2f}"'
    classes = f"arc plane-{link.plane + 1} {'below' if link.below else 'above'} {link.mark}".strip()
    line = (
        f'<g class="{classes}" data-word="{link.arc.dependent}">'
        f"<title>{link.arc.head} → {link.arc.dependent}: {_escape(link.text)}</title>"
        f'<path class="line" d="{path}V{base + away * 6}" fill="none" stroke="{colour}"{style}/>'
        f'<path d="M{end:.1f} {base}l-3.5 {away * 7}h7z" fill="{colour}"/></g>\n'
    )
    if not link.text:
        return line, ""
    middle, width = (start + end) / 2, text_width(link.text, LABEL_SIZE) + 4
    return line, (
        f'<rect x="{middle - width / 2:.1f}" y="{y - 7}" width="{width:.1f}" height="14" fill="#fff"/>'
        f'<text class="label" data-word="{link.arc.dependent}" x="{middle:.1f}" y="{y + 4}" fill="{colour}">'
        f"{_escape(link.text)}</text>\n"
    )


def _escape(text: str) -> str:
    return html.escape(_UNSAFE.sub("\ufffd", text))
