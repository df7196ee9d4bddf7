"""`write_report`: one HTML file that holds its own data, styles and script."""

import base64
import dataclasses
import gzip
import io
import json
import os
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
from matplotlib import colormaps

from ...projections.results.schema import REPORT, is_our_report
from ...tables.errors import InputError, shown_path
from ...tables.writing import replacing
from ..charts import comparisons, couples, facts, population
from ..charts.chart import Chart, Heatmap, spread
from ..figures.drawing import draw
from ..looks import DASHES, SURFACE_COLOURS
from ..summaries.choice import Selection
from ..summaries.digest import Digest
from ..summaries.tally import ResultSource, ScenarioReader

_MOST_WARNINGS = 100
_JSON: dict[str, Any] = {"separators": (",", ":"), "allow_nan": False}


def write_report(
    result: ResultSource,
    output: str | os.PathLike[str] | None = None,
    *,
    scenarios: str | Sequence[str] | None = None,
    regions: str | Sequence[str] | None = None,
    draws: int | None = None,
) -> Path:
    """Write the report of a result or its folder, by default as report.html in that folder.

    The page shows the reference and `scenarios`, as a whole and for each of `regions`, from the
    first `draws` draws. By default it shows as many as keep it small, and says what it left out.
    """
    source = ScenarioReader(result)
    path = _destination(source, output)
    selection = Selection(source, scenarios, regions, draws)
    digests, reference, present = selection.digests, selection.digests[0], set[str]()

    def held(figures: _Figures, region: str | None, **texts: Any) -> Any:
        present.update(figures)
        content = _plain(texts | {"figures": figures})
        return _packed(content) if selection.compact and region else content

    views = [
        {
            "scenario": digest.name,
            "region": region,
            "content": held(
                _figures(digest, region, selection),
                region,
                headline=facts.headline(digest, region),
                table=facts.key_figures(digest, region),
            ),
        }
        for digest, region in selection.views
    ]
    places = dict.fromkeys(region for _, region in selection.views)
    data = {
        "views": views,
        "shared": [(region, held(_comparisons(digests, region), region)) for region in places],
        "dashes": DASHES,
        "ramp": colormaps[SURFACE_COLOURS](np.linspace(0, 1, 128), bytes=True)[:, :3].tolist(),
    }
    manifest = source.result.manifest
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
    )
    templates.policies["json.dumps_kwargs"] = _JSON
    page = templates.get_template("page.html").render(
        data=data,
        headline=facts.headline(reference, None),
        key_figures=facts.key_figures(reference, None),
        present=present,
        pictures={
            "pyramid": _picture(*population.pyramids(reference, None, [-1])),
            "persons": _picture(population.persons(reference, None)),
        },
        reference=reference,
        digests=digests,
        manifest=manifest,
        left_out=selection.left_out(),
        scenario_table=facts.scenario_table(digests),
        region_table=facts.region_table(reference),
        method=facts.method(reference),
        assumptions=facts.assumption_tables(reference, manifest),
        how_to_get_the_gap=comparisons.HOW_TO_GET_THE_GAP,
        most_warnings=_MOST_WARNINGS,
    )
    with replacing(path) as scratch:
        scratch.write_text(page, encoding="utf-8")
    return path


_Figures = dict[str, list[tuple[int | None, Chart]]]
"""Each figure's frames: one for each year of its selector, or a single one with no year."""


def _figures(digest: Digest, region: str | None, selection: Selection) -> _Figures:
    charts = {
        "persons": population.persons(digest, region),
        "events": population.events(digest, region),
        "factors": comparisons.factors(digest, region),
    }
    if len(digest.space.statuses) > 1:
        charts["lexis"] = population.lexis(digest, region)
    if not digest.adjusted and digest.space.balances:
        charts["gap"] = comparisons.gap(digest, region)
    if digest.draws > 1:
        charts["fans"] = population.fans(digest, region)
        charts["event-fans"] = population.events(digest, region, fans=True)
    if region is None and digest.first_marriages()[0].any():
        charts["squeeze"] = couples.squeeze(digest)
    shown = spread(len(digest.years), selection.pyramid_years(region))
    frames = {"pyramid": (shown, population.pyramids(digest, region, shown))}
    if digest.has_couples and region is None:
        charts["age-gap"] = couples.age_gap(digest)
        if digest.has_survivors:
            charts["survivors"] = couples.survivors(digest, sorted({1, len(digest.years) - 1}))
        shown = sorted({max(i, 1) for i in spread(len(digest.years), selection.couples_years())})
        frames["couples"] = shown, couples.both_ages(digest, shown)
    return _single(charts) | {
        name: [(digest.years[i], chart) for i, chart in zip(*pair, strict=True)]
        for name, pair in frames.items()
    }


def _comparisons(digests: Sequence[Digest], region: str | None) -> _Figures:
    """The figures that stay the same whichever scenario is selected."""
    (reference, *others), charts = digests, {}
    if others and (region is None or region in reference.regions):
        charts["differences"] = comparisons.differences(reference, others, region)
        charts["event-differences"] = comparisons.differences(
            reference, others, region, events=True
        )
    unadjusted = next((digest for digest in digests if not digest.adjusted), None)
    if unadjusted and unadjusted.space.balances and region in (None, *unadjusted.regions):
        charts["gap"] = comparisons.gap(unadjusted, region)
    return _single(charts)


def _single(charts: dict[str, Chart]) -> _Figures:
    return {name: [(None, chart)] for name, chart in charts.items() if chart.panels}


def _destination(source: ScenarioReader, output: str | os.PathLike[str] | None) -> Path:
    if output is None:
        if source.result.folder is None:
            raise InputError("This result is in memory, with no folder. Name the file to write.")
        output = source.result.folder / REPORT
        if os.path.lexists(output) and not is_our_report(output):
            raise InputError(
                f"{shown_path(output)} is not a report of ours. Move it, or name the file to write "
                "with -o."
            )
    source.refuse_own_file(output)
    if Path(output).suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{shown_path(output)}: the report is a web page. End the name in .html.")
    return Path(output)


def _packed(content: Any) -> str:
    """Compressed JSON in base 64, which the page unpacks when it is chosen."""
    return base64.b64encode(gzip.compress(json.dumps(content, **_JSON).encode(), mtime=0)).decode()


def _picture(chart: Chart) -> tuple[str, str]:
    """Its title and a PNG in base 64, for viewers that run no script."""
    picture = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        draw(chart).savefig(picture, format="png", dpi=80, metadata={"Software": None})
    return chart.title, base64.b64encode(picture.getvalue()).decode()


def _plain(value: Any, digits: int = 5) -> Any:
    """As JSON holds it, with each array rounded to whole numbers or `digits` of its largest."""
    if dataclasses.is_dataclass(value):
        coarse = ("values",) if isinstance(value, Heatmap) else ()
        return {k: _plain(v, 3 if k in coarse else digits) for k, v in vars(value).items()}
    if isinstance(value, np.ndarray):
        known = np.isfinite(value)
        largest = np.abs(value[known]).max(initial=0) or 1
        decimals = max(digits - 1 - int(np.floor(np.log10(largest))), 0)
        rounded = np.round(np.where(known, value, 0), min(decimals, 300))
        whole = rounded == rounded.astype(np.int64)
        cells = np.where(whole, rounded.astype(np.int64).astype(object), rounded.astype(object))
        cells[~known] = None
        return cells.tolist()
    if isinstance(value, dict):
        return {key: _plain(inner) for key, inner in value.items()}
    return [_plain(inner) for inner in value] if isinstance(value, list | tuple) else value
