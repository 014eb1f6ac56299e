"""A panel that becomes an ``<svg>`` element."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from html import escape

import numpy as np

from pipelines.model.dataset import FloatArray
from pipelines.report.drawing.axis import Axis
from pipelines.report.drawing.colour_map import map_colours
from pipelines.report.drawing.lettering import POINTS_PER_IN, width_in
from pipelines.report.drawing.panel import Panel
from pipelines.report.drawing.plot import CHOICE_ID, Box, Dial, Style, Type
from pipelines.report.drawing.style import CAP_PT, FONT_PT, GRID, LEGEND_SPACING, MUTED, RULE_PT, THIN_PT
from pipelines.report.drawing.svg import shapes

_EM_IN = FONT_PT / POINTS_PER_IN
# Between an axis and its numbers, and between the numbers and its title.
_PAD_IN = 0.055
_PIXELS_PER_IN, _SHADES = 200, 255
# What lies in front of what. A curve's style has a "zorder" between 2 and 4.
_GRID, _AREAS, _THIN_LINES, _FRAME, _TEXT = 0, 1, 2, 2.5, 5


@dataclass
class SvgPanel(Panel):
    """``name`` makes its ids differ from those of the page's other charts."""

    name: str
    _layers: list[tuple[float, str]] = field(default_factory=list)

    def __post_init__(self) -> None:
        self._size_in = self.right, self.top

    def element(self) -> str:
        width, height = (round(inches * shapes.UNITS_PER_IN) for inches in self._size_in)
        font = "font-family=\"'DejaVu Sans', Verdana, sans-serif\""
        parts = "".join(part for _, part in sorted(self._layers, key=lambda layer: layer[0]))
        return f'<svg viewBox="0 -{height} {width} {height}" {font} stroke-linejoin="round">{parts}</svg>'

    def add(self, layer: float, element: str) -> None:
        self._layers.append((layer, element))

    def text(self, at: complex, text: str, look: Type) -> None:
        self.add(_TEXT, shapes.text(at, text, look))

    def straight_plot(self, box: Box, x: Axis, y: Axis, *, grid: bool) -> "_StraightPlot":
        def place(at_x: FloatArray, at_y: FloatArray) -> np.ndarray:
            return _places(box.left + box.width * x.share(at_x), box.bottom + box.height * y.share(at_y))

        plot = _StraightPlot(self, place, self._clip(f"<rect {shapes.rectangle(box)}/>"), box, x, y)
        x_ends, y_ends = np.array([x.low, x.high]), np.array([y.low, y.high])
        if grid:
            plot.rules([(np.full(2, at), y_ends) for at in x.ticks], GRID)
            plot.rules([(x_ends, np.full(2, at)) for at in y.ticks], GRID)
        corners = place(x_ends[[0, 0, 1, 1, 0]], y_ends[[1, 0, 0, 1, 1]])
        self.add(_FRAME, shapes.stroke(shapes.path_data(corners[: 3 if grid else 5]), MUTED, RULE_PT))
        for share, number in zip(x.share(x.ticks), x.numbers, strict=True):
            at = complex(box.left + box.width * share, box.bottom - _PAD_IN)
            self.text(at, number, Type(colour=MUTED, up="top"))
        self.text(complex(box.centre.real, box.bottom - 2.2 * _PAD_IN - _EM_IN), x.title, Type(up="top"))
        self.name_upright_axis(box, y, on_right=False)
        return plot

    def name_upright_axis(self, box: Box, axis: Axis, *, on_right: bool) -> None:
        out, edge_in = (1, box.left + box.width) if on_right else (-1, box.left)
        look = Type(colour=MUTED, across="left" if on_right else "right")
        for share, number in zip(axis.share(axis.ticks), axis.numbers, strict=True):
            self.text(complex(edge_in + out * _PAD_IN, box.bottom + box.height * share), number, look)
        taken_in = max(width_in(number, FONT_PT) for number in axis.numbers) + 2 * _PAD_IN + _EM_IN / 2
        x_in = min(max(edge_in + out * taken_in, self.left + _EM_IN / 2), self.right - _EM_IN / 2)
        self.text(complex(x_in, box.centre.imag), axis.title, Type(turned=True))

    def polar_plot(self, box: Box, dial: Dial) -> "_Plot":
        def place(angle_rad: FloatArray, level: FloatArray) -> np.ndarray:
            turned_rad = np.deg2rad(dial.zero_deg) + (-angle_rad if dial.clockwise else angle_rad)
            out_in = box.radius * dial.levels.share(np.where(np.isfinite(level), level, np.nan))
            return np.asarray(box.centre + _places(out_in * np.cos(turned_rad), out_in * np.sin(turned_rad)))

        # A curve that runs along the rim keeps its whole width.
        x, y, radius = np.array([box.centre.real, -box.centre.imag, box.radius + 0.01]) * shapes.UNITS_PER_IN
        return _Plot(self, place, self._clip(f'<circle cx="{x:.0f}" cy="{y:.0f}" r="{radius:.0f}"/>'))

    def square_plot(self, box: Box, reach: float) -> "_Plot":
        square = Box(
            box.centre.real - box.radius, box.centre.imag - box.radius, 2 * box.radius, 2 * box.radius
        )
        clip, unit_in = self._clip(f"<rect {shapes.rectangle(square)}/>"), box.radius / reach
        return _Plot(self, lambda x, y: box.centre + _places(unit_in * x, unit_in * y), clip)

    def _clip(self, shape: str) -> str:
        """Gives the attribute that keeps an element inside the shape."""
        name = escape(f"inside-{self.name}")
        self.add(_GRID, f'<clipPath id="{name}">{shape}</clipPath>')
        return f'clip-path="url(#{name})"'

    def _draw_legend(self, entries: Sequence[tuple[str, Style]], columns: int, at: complex) -> None:
        handle_in, pad_in, gap_in, lead_in = (
            _EM_IN * LEGEND_SPACING[name]
            for name in ("handlelength", "handletextpad", "columnspacing", "labelspacing")
        )
        parts = [[entries[place] for place in part] for part in np.array_split(range(len(entries)), columns)]
        widths_in = [
            handle_in + pad_in + max(width_in(label, FONT_PT) for label, _ in part) + gap_in for part in parts
        ]
        row_in = _EM_IN + lead_in
        start = at + complex((gap_in - sum(widths_in)) / 2, 0.9 * _EM_IN + row_in * (len(parts[0]) - 1))
        for part, part_in in zip(parts, widths_in, strict=True):
            for row, (label, style) in enumerate(part):
                handle = start - 1j * row * row_in + np.array([0, 0.5, 1]) * handle_in
                self.add(_TEXT, shapes.curve(handle, style) + shapes.markers(handle[1:2], style))
                self.text(handle[-1] + pad_in, label, Type(across="left"))
            start += part_in


@dataclass(frozen=True)
class _Plot:
    panel: SvgPanel
    # From x and y to places on the page.
    place: Callable[[FloatArray, FloatArray], np.ndarray]
    clip: str

    def line(self, x: FloatArray, y: FloatArray, style: Style) -> None:
        places = self.place(x, y)
        marked = places[style.get("markevery", slice(None))]
        drawn = shapes.curve(places, style) + shapes.markers(marked, style)
        choice = f'data-choice="{style["gid"].removeprefix(CHOICE_ID)}" ' if "gid" in style else ""
        clip = self.clip if style.get("clip_on", True) else ""
        self.panel.add(style.get("zorder", _THIN_LINES), f"<g {choice}{clip}>{drawn}</g>")

    def band(self, x: FloatArray, low: FloatArray, high: FloatArray, colour: str, alpha: float) -> None:
        lower, upper = self.place(x, low), self.place(x, high)
        is_known = np.isfinite(lower) & np.isfinite(upper)
        stretches = np.flatnonzero(np.diff(is_known, prepend=False, append=False)).reshape(-1, 2)
        outlines = [np.concatenate([lower[a:b], upper[a:b][::-1], [np.nan]]) for a, b in stretches]
        self._add(_AREAS, shapes.area(shapes.path_data(np.concatenate([[], *outlines])), colour, alpha))

    def rules(self, lines: Sequence[tuple[FloatArray, FloatArray]], colour: str) -> None:
        self.panel.add(_GRID, shapes.stroke(_apart([self.place(*line) for line in lines]), colour, RULE_PT))

    def _add(self, layer: float, element: str) -> None:
        self.panel.add(layer, element and f"<g {self.clip}>{element}</g>")


@dataclass(frozen=True)
class _StraightPlot(_Plot):
    box: Box
    x: Axis
    y: Axis

    def error_bars(self, x: FloatArray, y: FloatArray, spread: FloatArray, colour: str) -> None:
        lower, upper = self.place(x, y - spread), self.place(x, y + spread)
        caps = np.concatenate([lower, upper])[:, None] + np.array([-CAP_PT, CAP_PT]) / POINTS_PER_IN
        self._add(
            _THIN_LINES, shapes.stroke(_apart([*np.column_stack([lower, upper]), *caps]), colour, THIN_PT)
        )

    def upright_line(self, x: float, style: Style) -> None:
        self.line(np.full(2, x), np.array([self.y.low, self.y.high]), style)

    def upright_band(self, x: float, x_end: float, colour: str, alpha: float) -> None:
        self.band(np.array([x, x_end]), np.full(2, self.y.low), np.full(2, self.y.high), colour, alpha)

    def label(self, x: float, at: complex, text: str, look: Type) -> None:
        self.panel.text(at, text, look)

    def cells(self, x_edges: FloatArray, y_edges: FloatArray, values: np.ndarray, colours: Axis) -> None:
        rows, columns = _cells_at_pixels(y_edges, self.box.height), _cells_at_pixels(x_edges, self.box.width)
        shares, palette = colours.share(values[np.ix_(rows[::-1], columns)]), map_colours(_SHADES)
        shades = np.where(np.isnan(shares), _SHADES, np.clip(shares * _SHADES, 0, _SHADES - 1))
        self.panel.add(_AREAS, shapes.image(self.box, shades, palette))
        bar = self.panel.colour_bar_box(self.box.bottom - self.panel.bottom)
        self.panel.add(_AREAS, shapes.image(bar, np.arange(_SHADES)[::-1, None], palette))
        self.panel.name_upright_axis(bar, colours, on_right=True)


def _cells_at_pixels(edges: FloatArray, length_in: float) -> np.ndarray:
    count = max(1, round(length_in * _PIXELS_PER_IN))
    middles = edges[0] + (np.arange(count) + 0.5) / count * (edges[-1] - edges[0])
    return np.asarray(np.searchsorted(edges[1:-1], middles))


def _places(x_in: FloatArray, y_in: FloatArray) -> np.ndarray:
    """Multiplying by j would warn of an infinite y."""
    places = x_in.astype(complex)
    places.imag = y_in
    return places


def _apart(lines: Sequence[np.ndarray]) -> str:
    """The data of one path, in which the lines are not joined."""
    return shapes.path_data(np.concatenate([[], *(np.append(line, np.nan) for line in lines)]))
