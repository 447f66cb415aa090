"""A scene as a plotly figure."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
import plotly.graph_objects as go
from scipy.linalg import null_space

from ..display.tables import shortened
from ..kernels.arrays import Vector
from . import formulas
from .axes import AFFINE, CENTRAL, PROJECTIVE
from .page import ABOUT, HEIGHT, LIMITS, Explorer
from .scene import Path, Scene

_EDGE = "#555555"
_FILL = "#8fa3b0"
_MOST_LISTED = 8
_LEVELS = 12
# Round the region, as a share of its extent.
_MARGIN = 0.04
# An objective that varies by less than this share over the region is constant.
_CONSTANT = 1e-12
# The length and the half-width of a ray's head, as shares of the picture.
_HEAD_LENGTH = 0.06
_HEAD_WIDTH = 0.02
_ABOUT = (
    "Each path joins the iterates of one method, from the start through the feasible region.<br>"
    "p counts projective scaling's dummy variables. As p grows, its path turns into that of affine scaling."
)


def figure_of(scene: Scene, shows_central: bool) -> go.Figure:
    return _Drawing(scene).figure(shows_central)


def _literal(text: str) -> str:
    """Plotly reads tags, $TeX$ and %{templates} in any text, and character references as themselves."""
    return "".join(f"&#{ord(c)};" if c in "&<>$%" else c for c in text)


def _literal_in_webgl(text: str) -> str:
    """Painted titles know no character references, but a few tags, which a space of no width breaks."""
    return text.replace("<", "<\u200b")


class _Drawing:
    def __init__(self, scene: Scene) -> None:
        self._scene = scene
        names = formulas.column_names(scene.lp)
        self._is_solid = len(scene.axes) == 3
        self._names = [_literal(name) for name in names]
        self._axis_titles = [_literal_in_webgl(name) for name in names] if self._is_solid else self._names
        self._corners = np.unique(np.vstack([face.corners for face in scene.faces]), axis=0)

    def figure(self, shows_central: bool) -> go.Figure:
        scene = self._scene
        fixed = [*self._region(), *self._central(shows_central), self._start(), *self._goal()]
        fixed.append(self._path(scene.affine, "affine", AFFINE, "square"))
        counts = list(scene.projective)
        if not counts:
            return Explorer(fixed, self._layout(None))
        first = counts.index(1) if 1 in counts else 0
        # One entry in the legend stands for them all, so that its size does not change with p.
        moving = [self._path(None, "projective", PROJECTIVE).update(legendgroup="projective")]
        for p, path in scene.projective.items():
            trace = self._path(path, f"projective, p = {p:,}", PROJECTIVE)
            moving.append(
                trace.update(legendgroup="projective", showlegend=False, visible=p == counts[first])
            )
        steps = [
            {
                "label": f"{p:,}",
                "method": "update",
                "args": [
                    {"visible": [True, *(p == other for other in counts)]},
                    {"title.subtitle.text": self._outcomes(p)},
                    list(range(len(fixed), len(fixed) + len(moving))),
                ],
            }
            for p in counts
        ]
        value = {"prefix": "dummy variables p = "}
        slider = {"steps": steps, "active": first, "currentvalue": value, "pad": {"t": 55}}
        return Explorer([*fixed, *moving], self._layout(counts[first]) | {"sliders": [slider]})

    def _layout(self, p: int | None) -> dict[str, Any]:
        scene = self._scene
        lp = self._scene.lp
        title = f"{shortened(str(lp.name), formulas.LONGEST_NAME)}: " if lp.name else ""
        title += formulas.objective(lp)
        title += ", unbounded" if p is None else f", optimal value {scene.optimum + 0.0:.7g}"
        # Fixed ranges, or the picture would follow the markers of each path.
        low = self._corners.min(axis=0)
        high = self._corners.max(axis=0)
        margins = _MARGIN * np.where(high > low, high - low, 1 + abs(high))
        axes: dict[str, Any] = {
            f"{letter}axis": {
                "title": {"text": self._axis_titles[j]},
                "range": [low[j] - margins[j], high[j] + margins[j]],
                "zeroline": False,
                "showspikes": False,
                "exponentformat": "e",
            }
            for letter, j in zip("xyz", scene.axes, strict=False)
        }
        if self._is_solid:
            # Painted ticks that grew with the page's text would run into the titles.
            axes = {name: axis | {"tickfont": {"size": 12}} for name, axis in axes.items()}
            camera = {"eye": {"x": 1.7, "y": -1.2, "z": 0.8}, "center": {"z": -0.15}}
            axes = {"scene": {**axes, "aspectmode": "cube", "camera": camera}}
        above = {"xref": "paper", "yref": "paper", "x": 0, "y": 1, "xanchor": "left", "yanchor": "bottom"}
        sides = [
            {"limit": face.limit, "corners": face.corners[:, scene.axes].tolist()}
            for face in scene.faces
            if face.limit
        ]
        return axes | {
            "template": "plotly_white",
            "title": {
                "text": _literal(title),
                "subtitle": {"text": self._outcomes(p)},
                "xref": "paper",
                "x": 0,
                "y": 0.96,
            },
            "annotations": [{"name": ABOUT, "text": _ABOUT, "showarrow": False, "align": "left", **above}],
            "legend": {
                "orientation": "h",
                "yref": "container",
                "y": 0,
                "yanchor": "bottom",
                "traceorder": "normal",
            },
            "height": HEIGHT,
            "margin": {"t": 130},
            "meta": {"sides": sides},
            # The first would upload the user's model.
            "modebar": {"remove": ["sendChartToCloud", "select2d", "lasso2d"]},
            "hovermode": "closest",
            "hoverdistance": 10,
            "hoverlabel": {"align": "left"},
        }

    def _outcomes(self, p: int | None) -> str:
        projective = "no path, as it needs a bound" if p is None else self._scene.projective[p].outcome
        return f"affine: {self._scene.affine.outcome}<br>projective: {projective}"

    def _trace(self, points: Vector, **style: Any) -> Any:
        """Without `hovertext`, it leaves the pointer to the others."""
        coordinates = dict(zip("xyz", points[:, self._scene.axes].T.tolist(), strict=False))
        hover = "text" if "hovertext" in style else "skip"
        return (go.Scatter3d if self._is_solid else go.Scatter)(**coordinates, hoverinfo=hover, **style)

    def _lines(self, lines: Iterable[Vector], color: str, width: float, **style: Any) -> Any:
        gap = np.full((1, len(self._names)), np.nan)
        points = np.vstack([gap, *(part for line in lines for part in (line, gap))])
        line = {"color": color, "width": width * (1 + self._is_solid), "dash": style.pop("dash", "solid")}
        return self._trace(points, mode="lines", line=line, **{"showlegend": "name" in style, **style})

    def _marker(self, size: float, **style: Any) -> dict[str, Any]:
        return {"size": size / (1 + self._is_solid), **style}

    def _region(self) -> list[Any]:
        faces = self._scene.faces
        dimension = self._scene.dimension
        real = [face for face in faces if face.limit]
        cut = [face for face in faces if not face.limit]
        if dimension == 1:
            traces = [self._lines([self._corners], _FILL, 6)]
        else:
            traces = [self._solid()] if self._is_solid else [self._polygon(), self._level_lines()]
            edges, cut_edges = (_edges(face.corners for face in some) for some in (real, cut))
            lines = (np.array(edge) for edge in sorted(edges - cut_edges))
            traces.append(self._lines(lines, _EDGE, 1.5, name="edges", showlegend=False))
            if cut:
                lines = (np.array(edge) for edge in sorted(cut_edges))
                traces.append(self._lines(lines, _FILL, 1.5, dash="dot", name="the region goes on"))
        if real:
            middles = np.array([face.corners.mean(axis=0) for face in real])
            labels = [_literal(str(face.limit)) for face in real]
            marker = self._marker(5, color=_FILL)
            traces.append(
                self._trace(
                    middles, mode="markers", marker=marker, hovertext=labels, name=LIMITS, showlegend=False
                )
            )
        return traces

    def _polygon(self) -> Any:
        flat = self._corners[:, self._scene.axes]
        across, up = ((flat - flat.mean(axis=0)) / np.ptp(flat, axis=0)).T
        ring = self._corners[np.argsort(np.arctan2(up, across))]
        return self._trace(ring, mode="none", fill="toself", fillcolor=_FILL, opacity=0.18, name="region")

    def _level_lines(self) -> Any:
        sides = np.array([face.corners[[0, -1]] for face in self._scene.faces])
        costs = sides @ self._scene.lp.c
        lines = []
        if np.ptp(costs) > _CONSTANT * abs(costs).max():
            for level in np.linspace(costs.min(), costs.max(), _LEVELS + 2)[1:-1]:
                crosses = (costs[:, 0] < level) != (costs[:, 1] < level)
                share = (level - costs[crosses, :1]) / np.diff(costs[crosses])
                lines.append((1 - share) * sides[crosses, 0] + share * sides[crosses, 1])
        return self._lines(lines, _FILL, 0.6, name="equal value")

    def _solid(self) -> Any:
        rings = [face.corners[:, self._scene.axes] for face in self._scene.faces if face.limit]
        triangles = [ring[[0, k, k + 1]] for ring in rings for k in range(1, len(ring) - 1)]
        x, y, z = np.reshape(triangles, (-1, 3)).T.tolist()
        i, j, k = np.arange(len(x)).reshape(-1, 3).T.tolist()
        look = {"color": _FILL, "opacity": 0.15, "flatshading": True, "hoverinfo": "skip"}
        # Even a see-through surface takes the pointer from what lies behind it, so it starts hidden.
        legend = {"name": "faces (they block hover)", "showlegend": True, "visible": "legendonly"}
        return go.Mesh3d(x=x, y=y, z=z, i=i, j=j, k=k, **legend, **look)

    def _central(self, is_shown: bool) -> list[Any]:
        """Unless it is asked for, it waits in the legend."""
        if (curve := self._scene.central) is None:
            return []
        values = curve.points @ self._scene.lp.c + self._scene.lp.offset
        labels = [
            f"<b>central path</b><br>μ = {mu:.3g}<br>value {v:.8g}"
            for mu, v in zip(curve.mu, values, strict=True)
        ]
        line = {"color": CENTRAL, "width": 2.5 * (1 + self._is_solid)}
        style: dict[str, Any] = {"name": "central path", "mode": "lines", "visible": is_shown or "legendonly"}
        if len(labels) == 1:  # every point is optimal, so the path stays at the centre
            style |= {"mode": "markers", "marker": self._marker(9, color=CENTRAL)}
        return [self._trace(curve.points, line=line, hovertext=labels, **style)]

    def _start(self) -> Any:
        marker = self._marker(18, color="black", symbol="circle-open", line={"width": 2})
        label: dict[str, Any] = {"mode": "markers+text", "text": ["start"], "textposition": "top right"}
        if not self._is_solid:
            label["cliponaxis"] = False
        return self._trace(
            self._scene.affine.points[:1], marker=marker, name="start", showlegend=False, **label
        )

    def _goal(self) -> list[Any]:
        scene = self._scene
        if not scene.projective:
            ray = np.array([scene.affine.points[0], scene.goal])
            shaft = self._lines([ray], AFFINE, 2, dash="dash", name="improving ray", legendgroup="ray")
            return [
                shaft,
                self._lines(
                    self._arrowhead(*ray), AFFINE, 2, name="its head", showlegend=False, legendgroup="ray"
                ),
            ]
        marker = self._marker(14, color="black", symbol="diamond-open")
        return [self._trace(scene.goal[None], mode="markers", marker=marker, name="an optimum")]

    def _arrowhead(self, tail: Vector, tip: Vector) -> list[Vector]:
        """Two strokes in the plane, or four in a solid, with the same angles whatever the axes' units."""
        axes = self._scene.axes
        extent = np.ptp(self._corners[:, axes], axis=0)
        units = np.where(extent > 0, extent, 1.0)
        along = (tip - tail)[axes] / units
        along /= np.linalg.norm(along)
        across = null_space(along[None]).T
        strokes = []
        for side in *across, *-across:
            barb = tip.copy()
            barb[axes] += units * (_HEAD_WIDTH * side - _HEAD_LENGTH * along)
            strokes.append(np.array([barb, tip]))
        return strokes

    def _path(self, path: Path | None, name: str, color: str, symbol: str = "circle") -> Any:
        """With no path, it is only an entry in the legend."""
        facts = [self._facts(path, k) for k in range(len(path.points))] if path else []
        return self._trace(
            path.points if path else np.full((1, len(self._names)), np.nan),
            name=name,
            mode="lines+markers",
            line={"color": color, "width": 2 + 2 * self._is_solid},
            marker=self._marker(9 if symbol == "square" else 7, color=color, symbol=symbol),
            hovertext=[f"<b>{name}, iterate {k}</b><br>{text}" for k, text in enumerate(facts)],
        )

    def _facts(self, path: Path, k: int) -> str:
        if k == len(path.values):
            return "lies further along this line"
        side = "lower" if self._scene.lp.sense == "min" else "upper"
        bound = f"{path.bounds[k]:.8g}" if np.isfinite(path.bounds[k]) else "none yet"
        lines = [f"value {path.values[k]:.8g}", f"{side} bound {bound}"]
        axes = self._scene.axes
        listed = [*axes, *(j for j in range(len(self._names)) if j not in axes)][:_MOST_LISTED]
        for j in sorted(listed):
            move = f", direction {path.directions[k, j] + 0.0:+.4g}" if k < len(path.directions) else ""
            lines.append(f"{self._names[j]} = {path.points[k, j]:.6g}{move}")
        return "<br>".join(lines)


def _edges(rings: Iterable[Vector]) -> set[tuple[tuple[float, ...], ...]]:
    """Each once, though two faces share it."""
    corners = ([*map(tuple, ring.tolist())] for ring in rings)
    return {tuple(sorted((ring[k - 1], ring[k]))) for ring in corners for k in range(len(ring))}
