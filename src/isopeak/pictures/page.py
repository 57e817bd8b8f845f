"""One offline page, by Plotly, in which to zoom and hover."""

import html
import json
from collections.abc import Sequence

from isopeak.pictures.figures import (
    CONFIG,
    elution_figure,
    fit_figure,
    mirror_figure,
    pattern_figure,
    stack_figure,
)
from isopeak.pictures.picture import Drawable, Fit, HitPicture, Mirror, Picture, mirror_spans
from isopeak.pictures.traces import Figure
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
  @media (min-width: 800px) {{ main {{ display: grid; grid-template-columns: {columns} }} }}
  p {{ margin: 0; line-height: 2rem; text-align: center; color: #555 }}
</style></head>
<body><main>{plots}</main>
<p>{footer}</p>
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
# A report may have hundreds of pictures, so each is drawn when it comes near the screen.
_REPORT_SCRIPT = """
const watcher = new IntersectionObserver((entries) => {
  for (const { target } of entries.filter((entry) => entry.isIntersecting)) {
    const figure = figures[target.id.replace("plot", "")];
    Plotly.newPlot(target, figure.data, figure.layout, config);
    watcher.unobserve(target);
  }
}, { rootMargin: "100%" });
document.querySelectorAll(".plot").forEach((plot) => watcher.observe(plot));
"""
_HINT = "Drag to zoom, and double-click to return. Hover over a tip for details."
_HALF_A_SCREEN = 600  # In pixels.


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
        **_contents(list(map(figure, pictures))),
        title=html.escape(pictures[0].title),
        height=f"calc((100vh - 2rem) / {min(len(pictures), 2)})",
        columns="100%",
        footer=_HINT,
        script=_SCRIPT,
    )


def report_page(pictures: Sequence[HitPicture], text_if_empty: str) -> str:
    """Return a whole HTML document, with each hit's chromatograms beside its mirror plot."""
    figures = []
    for elution, mirror in pictures:
        (span,) = mirror_spans([mirror])
        figures += [elution_figure(elution), mirror_figure(mirror, span, _HALF_A_SCREEN)]
    return _PAGE.format(
        **_contents(figures),
        title="Screening",
        height="400px",
        columns="50% 50%",
        footer=_HINT if figures else text_if_empty,
        script=_REPORT_SCRIPT,
    )


def _contents(figures: list[Figure]) -> dict[str, str]:
    return {
        "plots": "".join(f'<div class="plot" id="plot{n}"></div>' for n in range(len(figures))),
        "plotly": require("plotly.offline", "plot", "An HTML page").get_plotlyjs(),
        "figures": json.dumps(figures).replace("<", "\\u003c"),
        "config": json.dumps(CONFIG),
    }
