"""The self-contained HTML report of a study."""

import base64
import io
import json
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import jinja2
import seaborn as sns
from matplotlib.figure import Figure

from ..core.display import listing, number
from ..core.errors import InputError
from ..core.storage import PathLike, write_atomically
from ..scenarios import Results
from .study_plots import has_curve, plot_summary, plot_tradeoff
from .summary_rows import distinct_rows
from .summary_text import Table, caveats, summary_tables

_TEMPLATE = Path(__file__).parent / "templates" / "report.html"
_TRADEOFF = "tradeoff"
_PLAY_FIGURES = {
    "strategic_gain_over_mms": "What a strategic agent saves, against truthful play by all.",
    "expected_gain_over_mms": "What a believer's report saves on fresh samples from her belief.",
    "honest_loss_over_mms": "What an honest agent pays above her cost under truthful play.",
    "final_worst_ratio": "The worst ratio after play. The bound is proven for truthful agents.",
}
_FIGURES = {
    "manipulable_agents": "The share of agents who can gain while the others are truthful.",
    "mean_gain_over_mms": "The mean gain over all agents, those without one included.",
    "worst_ratio": "The worst ratio found under truthful play, beside the proven bound.",
}


class Picture(NamedTuple):
    caption: str
    png: str


def write_report(results: Results, path: PathLike | None = None) -> Path:
    """Write the report to `path`, by default report.html in the results' folder."""
    if path is None:
        if results.folder is None:
            raise InputError("These results have no folder, so give the report a path.")
        path = results.folder / "report.html"
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
    page = environment.from_string(_TEMPLATE.read_text(encoding="utf-8")).render(
        manifest=results.manifest,
        scenario_text=json.dumps(results.manifest["scenario"], indent=2, ensure_ascii=False),
        caveats=caveats(results),
        tables=summary_tables(results),
        pictures=list(_pictures(results)),
        lies=_largest_lies(results),
    )
    write_atomically(path, page)
    return Path(path)


def _pictures(results: Results) -> Iterator[Picture]:
    summary: Any = results.summary
    if not summary.instances.any():
        return
    captions = {
        measure: caption
        for measure, caption in (_PLAY_FIGURES | _FIGURES).items()
        if measure in summary and summary[measure].notna().any()
    }
    tradeoff = "Manipulability against unfairness, by mechanism and size. The lower left is best."
    order = [*captions, _TRADEOFF]
    # The first figure answers the study's question: a trend if it has one, else who is fairer.
    if not has_curve(results):
        order.insert(0, "final_worst_ratio" if "final_worst_ratio" in captions else _TRADEOFF)
    for measure in dict.fromkeys(order):
        if measure == _TRADEOFF:
            yield _picture(tradeoff, partial(plot_tradeoff, results))
        else:
            yield _picture(captions[measure], partial(plot_summary, results, measure))


def _picture(caption: str, draw: Callable[..., Any]) -> Picture:
    image = io.BytesIO()
    with sns.axes_style("whitegrid"), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # the tables show a name that the font lacks
        figure = Figure(figsize=(8, 4), layout="constrained")
        draw(ax=figure.subplots())
        figure.savefig(image, format="png", dpi=120, metadata={"Software": None})
    return Picture(caption, base64.b64encode(image.getvalue()).decode())


def _largest_lies(results: Results) -> Table:
    keys = ["instance", *distinct_rows(results, of_play=False)[1], "mechanism", "agent"]
    records: list[Any] = results.largest_gains(5).to_dict("records")
    rows = [
        [
            *(str(row[key]) for key in keys),
            number(row["truthful_cost"]),
            number(row["best_cost"]),
            "yes" if row["exact"] else "no",
            listing(map(str, json.loads(row["lie"])), 6),
        ]
        for row in records
    ]
    header = [*keys, "truthful cost", "with the lie", "exact", "the lie"]
    return Table("The lies that gain most, in maximin shares", header, rows)
