"""One offline page, by Plotly, in which to zoom and hover."""

import html
import json
from collections.abc import Sequence

from isopeak.pictures.figures import (
    CONFIG,
    Figure,
    fit_figure,
    mirror_figure,
    pattern_figure,
    stack_figure,
)
from isopeak.pictures.picture import Drawable, Fit, Mirror, Picture, mirror_spans
from isopeak.runtime.extras import require

# The policy lets the page reach nothing outside itself.
_PAGE = """<!doctype html>
<html lang="en"><head><meta charset="utf-8"><title>{title}</title>
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; form-action 'none';
  script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data: blob:">
<link rel="icon" href="data:,">
<style>
  body {{ margin: 0; font: 14px system-ui, sans-serif }}
  .plot {{ height: {height}; min-height: 340px }}
  p {{ margin: 0; line-height: 2rem; text-align: center; color: #555 }}
</style></head>
<body>{plots}
<p>Drag to zoom, and double-click to return. Hover over a tip for details.</p>
<script>{plotly}</script>
<script>const figures = {figures}, config = {config};{script}</script>
</body></html>
"""
# After a zoom, fit the height to what is in view. Within one cluster its sum would dwarf the rest.
_SCRIPT = """
figures.forEach(async (figure, number) => {
  const plot = await Plotly.newPlot(`plot${number}`, figure.data, figure.layout, config);
  if (figure.layout.barmode || figure.layout.yaxis.tickvals) return;
  plot.on("plotly_relayout", (change) => {
    if (!Object.keys(change).some((key) => key.startsWith("xaxis"))) return;
    const [low, high] = plot.layout.xaxis.range;
    const visible = plot.data.map(({ meta }) => !meta || high - low > 1.5 * meta.spacing);
    let top = 0;
    for (const { x, y } of plot.data.filter((_, i) => visible[i]))
      x.forEach((at, i) => { if (at >= low && at <= high && y[i] > top) top = y[i]; });
    Plotly.update(plot, { visible }, { "yaxis.range": [0, 1.15 * (top || 1)] });
  });
});
"""


def page(pictures: Sequence[Drawable]) -> str:
    """Return a whole HTML document, with the pictures one below the other."""
    spans = iter(mirror_spans([picture for picture in pictures if isinstance(picture, Mirror)]))

    def figure(picture: Drawable) -> Figure:
        if isinstance(picture, Picture):
            return pattern_figure([picture])
        if isinstance(picture, Mirror):
            return mirror_figure(picture, next(spans))
        if isinstance(picture, Fit):
            return fit_figure(picture)
        return stack_figure(picture)

    return _PAGE.format(
        title=html.escape(pictures[0].title),
        height=f"calc((100vh - 2rem) / {min(len(pictures), 2)})",
        plots="".join(f'<div class="plot" id="plot{n}"></div>' for n in range(len(pictures))),
        plotly=require("plotly.offline", "plot", "An HTML page").get_plotlyjs(),
        figures=json.dumps(list(map(figure, pictures))).replace("<", "\\u003c"),
        config=json.dumps(CONFIG),
        script=_SCRIPT,
    )
