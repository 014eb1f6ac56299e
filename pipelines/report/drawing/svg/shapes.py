"""SVG elements. A place is x + jy in inches from the lower left corner, and a width is in points."""

import base64
import struct
import zlib
from html import escape

import numpy as np

from pipelines.report.drawing.lettering import LINE_HEIGHT, POINTS_PER_IN, width_in
from pipelines.report.drawing.plot import Box, Style, Type
from pipelines.report.drawing.style import BACKING_ALPHA, THIN_PT

# Whole numbers of these are finer than a printer, and quick to write. y runs down from the lower edge.
UNITS_PER_PT = 20
UNITS_PER_IN = UNITS_PER_PT * POINTS_PER_IN

_FARTHEST_IN = 1000
# In a strip of this many units, only the first, the last, the highest and the lowest sample can be seen.
_STRIP, _MANY_POINTS = 5, 1000
_SHORT = 200
_SHORT_STEPS = np.array([f"{step: d}" for step in range(-_SHORT, _SHORT + 1)], dtype=object)
# Shares of the font's size: how far letters reach above and below their line, and how much wider bold is.
_ASCENT, _DESCENT, _BOLD = 0.76, 0.22, 1.13
# In radii.
_CORNERS = {
    "s": (-1 - 1j, 1 - 1j, 1 + 1j, -1 + 1j),
    "D": (1.41, 1.41j, -1.41, -1.41j),
    "^": (-1j, 1 + 1j, -1 + 1j),
    "v": (1j, 1 - 1j, -1 - 1j),
}


def path_data(places: np.ndarray) -> str:
    """Straight lines from place to place. One that is not finite leaves a gap."""
    known = np.flatnonzero(np.isfinite(places))
    if not known.size:
        return ""
    points, stretch = _in_units(places[known]), known - np.arange(known.size)
    if len(points) > _MANY_POINTS:
        kept = _visible(points, stretch)
        points, stretch = points[kept], stretch[kept]
    starts = [0, *(np.flatnonzero(np.diff(stretch)) + 1).tolist()]
    steps = _written(np.diff(points, axis=0).ravel())
    parts = [
        f"M{points[start, 0]} {points[start, 1]}l{''.join(steps[2 * start : 2 * end - 2])}"
        for start, end in zip(starts, [*starts[1:], len(points)], strict=True)
        if end - start > 1
    ]
    return "".join(parts)


def _written(steps: np.ndarray) -> list[str]:
    """Each with a space or a minus sign before it. Looking up the short ones is quicker than writing each."""
    texts = _SHORT_STEPS.take(steps + _SHORT, mode="clip")
    long = np.abs(steps) > _SHORT
    texts[long] = [f"{step: d}" for step in steps[long].tolist()]
    return list(texts.tolist())


def _in_units(places: np.ndarray) -> np.ndarray:
    inches = np.clip(np.column_stack([places.real, -places.imag]), -_FARTHEST_IN, _FARTHEST_IN)
    return np.asarray(np.rint(inches * UNITS_PER_IN), dtype=np.int64)


def _visible(points: np.ndarray, stretch: np.ndarray) -> np.ndarray:
    """So a long sweep makes no long page, and yet keeps every spike."""
    is_first = np.concatenate([[True], (np.diff(points[:, 0] // _STRIP) != 0) | (np.diff(stretch) != 0)])
    firsts = np.flatnonzero(is_first)
    lasts = np.append(firsts[1:], len(points)) - 1
    by_height = np.lexsort((points[:, 1], np.cumsum(is_first)))
    kept = np.zeros(len(points), bool)
    kept[np.concatenate([firsts, lasts, by_height[firsts], by_height[lasts]])] = True
    return kept


def stroke(data: str, colour: str, width_pt: float, dashes: tuple[float, ...] = ()) -> str:
    """``dashes`` are in widths of the line."""
    width = width_pt * UNITS_PER_PT
    lengths = " ".join(f"{length * width:g}" for length in dashes)
    dashed = f' stroke-dasharray="{lengths}"' if dashes else ""
    return data and f'<path d="{data}" fill="none" stroke="{colour}" stroke-width="{width:g}"{dashed}/>'


def area(data: str, colour: str, alpha: float) -> str:
    return data and f'<path d="{data}" fill="{colour}" opacity="{alpha}"/>'


def curve(places: np.ndarray, style: Style) -> str:
    """Its line, without its markers."""
    if (kind := style["linestyle"]) == "none":
        return ""
    return stroke(path_data(places), style["color"], style["linewidth"], () if kind == "solid" else kind[1])


def markers(places: np.ndarray, style: Style) -> str:
    if not style.get("marker"):
        return ""
    radius = round(style["markersize"] * UNITS_PER_PT / 2)
    if style["marker"] == "o":
        arc = f"a{radius} {radius} 0 0 0"
        shape = f"m-{radius} 0{arc} {2 * radius} 0{arc}-{2 * radius} 0z"
    else:
        first, *rest = np.diff(np.round(radius * np.array([0, *_CORNERS[style["marker"]]])))
        shape = f"m{first.real:g} {first.imag:g}l{' '.join(f'{at.real:g} {at.imag:g}' for at in rest)}z"
    points = _in_units(places[np.isfinite(places)]).tolist()
    data = "".join(dict.fromkeys(f"M{x} {y}{shape}" for x, y in points))
    fill, edge = style.get("markerfacecolor", style["color"]), style["markeredgewidth"] * UNITS_PER_PT
    outline = f' stroke="{style["color"]}" stroke-width="{edge:g}"' if edge else ""
    return data and f'<path d="{data}" fill="{fill}"{outline}/>'


def rectangle(box: Box) -> str:
    """The attributes that place an element."""
    sides = {"x": box.left, "y": -box.bottom - box.height, "width": box.width, "height": box.height}
    return " ".join(f'{name}="{inches * UNITS_PER_IN:.0f}"' for name, inches in sides.items())


def text(at: complex, words: str, look: Type) -> str:
    """The words stay text, whatever signs they contain."""
    lines, em_in = words.split("\n"), look.size_pt / POINTS_PER_IN
    height_in = em_in * (_ASCENT + _DESCENT + LINE_HEIGHT * (len(lines) - 1))
    top_in = at.imag + height_in * {"top": 0, "center": 0.5, "bottom": 1}[look.up]
    anchor, before = {"left": ("start", 0), "center": ("middle", 0.5), "right": ("end", 1)}[look.across]
    x, parts = f"{at.real * UNITS_PER_IN:.0f}", []
    if look.box:
        wide_in = max(width_in(line, look.size_pt) for line in lines) * (_BOLD if look.bold else 1)
        pad_in = em_in * (0.1 if look.box == "backed" else 0.25)
        left_in, bottom_in = at.real - before * wide_in - pad_in, top_in - height_in - pad_in
        box = Box(left_in, bottom_in, wide_in + 2 * pad_in, height_in + 2 * pad_in)
        frame = f'stroke="{look.colour}" stroke-width="{THIN_PT * UNITS_PER_PT:g}"'
        finish = f'opacity="{BACKING_ALPHA}"' if look.box == "backed" else frame
        parts.append(f'<rect {rectangle(box)} fill="#fff" {finish}/>')
    font = f'font-size="{look.size_pt * UNITS_PER_PT:g}" fill="{look.colour}" text-anchor="{anchor}"'
    font += ' font-weight="bold"' * look.bold
    for number, line in enumerate(lines):
        y = (em_in * (_ASCENT + LINE_HEIGHT * number) - top_in) * UNITS_PER_IN
        parts.append(line and f'<text x="{x}" y="{y:.0f}" {font}>{escape(line, quote=False)}</text>')
    if look.turned:
        return f'<g transform="rotate(-90 {x} {-at.imag * UNITS_PER_IN:.0f})">{"".join(parts)}</g>'
    return "".join(parts)


def image(box: Box, pixels: np.ndarray, colours: np.ndarray) -> str:
    """Each pixel is the number of one of the colours. The number after the last leaves it blank."""
    address = f"data:image/png;base64,{base64.b64encode(_png(pixels, colours)).decode()}"
    return f'<image {rectangle(box)} preserveAspectRatio="none" href="{address}"/>'


def _png(pixels: np.ndarray, colours: np.ndarray) -> bytes:
    """Loading Pillow would take longer than drawing the whole map."""
    height, width = pixels.shape
    # Each row begins with a zero, which says that it is stored as it is.
    rows = np.pad(pixels.astype(np.uint8), ((0, 0), (1, 0)))
    chunks = (
        b"IHDR" + struct.pack(">2I5B", width, height, 8, 3, 0, 0, 0),
        b"PLTE" + colours.tobytes() + b"\xff\xff\xff",
        b"IDAT" + zlib.compress(rows.tobytes(), 3),
        b"IEND",
    )
    framed = (
        struct.pack(">I", len(each) - 4) + each + struct.pack(">I", zlib.crc32(each)) for each in chunks
    )
    return b"\x89PNG\r\n\x1a\n" + b"".join(framed)
