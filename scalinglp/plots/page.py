"""The explorer as a page. Plotly's text cannot wrap and its slider takes no keys, so both become HTML."""

from __future__ import annotations

import html
from importlib.resources import files
from typing import Any

import plotly.graph_objects as go
import plotly.io as pio

#: Of the bare figure. On a page, a figure of this height fills the window instead.
HEIGHT = 760
#: The names of an annotation and of a trace that the page replaces.
ABOUT = "about the paths"
LIMITS = "limits"
_HIDDEN = {"visible": False}


class Explorer(go.Figure):
    """A plotly figure whose HTML fits any screen and answers to the keyboard."""

    def to_html(self, *args: Any, **options: Any) -> str:
        return pio.to_html(self._for_page(), *args, **_page_options(options, args))

    def write_html(self, file: Any, *args: Any, **options: Any) -> None:
        pio.write_html(self._for_page(), file, *args, **_page_options(options, args))

    def show(self, *args: Any, **options: Any) -> None:
        """In a browser this opens the page. Plotly's other renderers get the bare figure."""
        if args or options.get("renderer", pio.renderers.default) != "browser":
            return super().show(*args, **options)
        return pio.show(self._for_page(), **_page_options(options, args))

    def _repr_html_(self) -> str:
        page = html.escape(self.to_html())
        style = f"width: 100%; height: {self.layout.height or HEIGHT}px; border: 0"
        return f'<iframe title="The explorer" style="{style}" srcdoc="{page}"></iframe>'

    def _repr_mimebundle_(self, *args: Any, **options: Any) -> dict[str, str]:
        return {"text/html": self._repr_html_(), "text/plain": f"<explorer: {self.layout.title.text}>"}

    def _ipython_display_(self) -> None:
        from IPython import display, get_ipython

        if hasattr(get_ipython(), "kernel"):
            display.display(self._repr_mimebundle_(), raw=True)
        else:
            super()._ipython_display_()

    def _for_page(self) -> dict[str, Any]:
        """The figure as it stands now, with what the page will draw for it moved into `meta`."""
        figure = self.to_dict()
        layout = figure["layout"]
        notes = layout.pop("annotations", [])
        layout["annotations"] = [note for note in notes if note.get("name") != ABOUT]
        layout["meta"] = (layout["meta"] if isinstance(layout.get("meta"), dict) else {}) | {
            "title": layout.pop("title", {}),
            "about": [note["text"] for note in notes if note.get("name") == ABOUT],
            "slider": layout.pop("sliders", [None])[0],
        }
        if "scene" in layout:
            # On the page a whole face answers, and its dot would take the pointer from an iterate behind it.
            figure["data"] = [
                trace | _HIDDEN if trace.get("name") == LIMITS else trace for trace in figure["data"]
            ]
        side = 0 if "scene" in layout else 10
        layout["margin"] = {"l": side, "r": side, "t": 3 * side, "b": side}
        if layout.get("height") == HEIGHT:
            del layout["height"]
        return figure


def _page_options(options: dict[str, Any], positional: tuple[Any, ...]) -> dict[str, Any]:
    given = options.get("post_script") or []
    script = files(__package__).joinpath("page.js").read_text(encoding="utf-8")
    options = options | {"post_script": [script, *([given] if isinstance(given, str) else given)]}
    if not positional:  # the first would be `config`
        options["config"] = {"displaylogo": False} | (options.get("config") or {})
    return options
