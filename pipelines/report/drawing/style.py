"""The look of every figure. No curve is told from another by colour alone."""

import re
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import Any

from pipelines.model.charts import Curve

INK = "#1b2430"
MUTED = "#566170"
GRID = "#d9dde3"
ALERT = "#a33c00"
# Lightness rises steadily with the value.
COLOUR_MAP = "viridis"
FONT_PT, SMALL_PT = 7.5, 6.5
# The widths of grid lines and frames, and of error bars and marks; and half the length of an error bar's cap.
RULE_PT, THIN_PT, CAP_PT = 0.55, 0.7, 2.0
# Of the white behind a label, and of a shaded span.
BACKING_ALPHA, SPAN_ALPHA = 0.75, 0.09
# The room above and below the curves, as a share of their span.
Y_MARGIN = 0.08
# In sizes of the font.
LEGEND_SPACING: dict[str, Any] = {
    "handlelength": 2.4,
    "handletextpad": 0.5,
    "columnspacing": 1.0,
    "labelspacing": 0.35,
}
MARK_STYLE = {"color": MUTED, "linewidth": THIN_PT, "linestyle": (0, (1, 1.65))}

# After Okabe and Ito, ordered so that neighbours also differ in lightness. The lengths of the three lists
# have no common factor, so a combination repeats only after hundreds of curves.
COLOURS = ("#005a9c", "#e69f00", "#111111", "#56b4e9", "#009e73", "#cc79a7", "#d55e00")
DASHES = ("solid", (0, (4, 1.6)), (0, (1, 1.3)), (0, (5, 1.3, 1, 1.3)), (0, (8, 2)), (0, (3, 1, 1, 1, 1, 1)))
MARKERS = ("o", "s", "^", "D", "v")

_SETTINGS: dict[Any, Any] = {
    "font.family": "sans-serif",
    "font.sans-serif": ["DejaVu Sans"],
    "font.size": FONT_PT,
    "text.color": INK,
    "text.parse_math": False,
    "axes.edgecolor": MUTED,
    "axes.labelcolor": INK,
    "axes.linewidth": RULE_PT,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-5, 6),
    # A fixed place spares matplotlib from measuring every tick label.
    "axes.titley": 1.0,
    "grid.color": GRID,
    "grid.linewidth": RULE_PT,
    # Colouring only the cells that are shown gives the same map far sooner.
    "image.interpolation_stage": "data",
    "legend.frameon": False,
    "xtick.major.pad": 5,
    "pdf.fonttype": 42,
    "svg.fonttype": "none",
    **{f"{axis}tick.{key}": value for axis in "xy" for key, value in (("color", MUTED), ("major.size", 0))},
}
# For the Chinese, Japanese and Korean letters that DejaVu Sans lacks: on Linux, on Windows and on macOS.
_FALLBACK_FONTS = (
    *("Noto Sans CJK JP", "Noto Sans CJK SC", "WenQuanYi Zen Hei", "Droid Sans Fallback", "IPAGothic"),
    *("Microsoft YaHei", "Yu Gothic", "Malgun Gothic"),
    *("Arial Unicode MS", "Hiragino Sans", "Apple SD Gothic Neo"),
)
_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
# matplotlib's settings are global, and it is not made for threads.
_DRAWING = threading.RLock()


@contextmanager
def house_style(salt: str = "labctl") -> Iterator[None]:
    """Whatever the user's own settings are; they come back afterwards. ``salt`` makes an SVG's ids."""
    import matplotlib

    with _DRAWING, matplotlib.rc_context(), warnings.catch_warnings():
        # A letter that no installed font has is drawn as a box. In SVG the viewer brings the fonts.
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        now = matplotlib.rcParams
        now.update({key: value for key, value in _whole_style().items() if now[key] != value})
        now["svg.hashsalt"] = salt
        yield


@cache
def _whole_style() -> dict[Any, Any]:
    """Setting only what differs is quicker than setting all. Reading the backend would load pyplot."""
    import matplotlib
    from matplotlib.font_manager import get_font_names

    with matplotlib.rc_context():
        matplotlib.rcdefaults()
        matplotlib.rcParams.update(_SETTINGS)
        installed = set(get_font_names())
        matplotlib.rcParams["font.family"] += [name for name in _FALLBACK_FONTS if name in installed]
        return {key: matplotlib.rcParams[key] for key in matplotlib.rcParams if key != "backend"}


def literal(text: str, most: int = 200) -> str:
    """One line that any file format can hold, shortened in the middle: names differ at their ends."""
    text = _UNPRINTABLE.sub("\ufffd", " ".join(text.split()))
    return text if len(text) <= most else f"{text[: most // 2]}…{text[-((most - 1) // 2) :]}"


def styles_of(curves: Sequence[Curve]) -> list[dict[str, Any]]:
    """Arguments of ``plot`` for each curve."""
    styles: list[dict[str, Any]] = []
    number = 0
    for curve in curves:
        if curve.style == "limit":
            colour = ALERT if curve.limit_of is None else styles[curve.limit_of]["color"]
            styles.append({"color": colour, "linestyle": (0, (7, 2, 2, 2)), "linewidth": 0.9, "zorder": 2})
            continue
        styles.append(
            {
                "color": COLOURS[number % len(COLOURS)],
                "linestyle": "none" if curve.style == "points" else DASHES[number % len(DASHES)],
                "linewidth": 1.3,
                "marker": MARKERS[number % len(MARKERS)],
                "markersize": 4.2 if curve.style == "points" else 2.8,
                "markeredgewidth": 0,
                "zorder": 3,
            }
        )
        number += 1
    return styles
