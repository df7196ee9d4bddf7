"""`write_report`: one HTML file that holds its own data, styles and script."""

import base64
import dataclasses
import io
import os
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import jinja2
import numpy as np
from matplotlib import colormaps

from ...projections.results.schema import REPORT
from ...tables.errors import InputError
from ...tables.writing import replacing
from ..charts import comparisons, couples, facts, population
from ..charts.chart import Chart, Heatmap, spread
from ..figures.drawing import draw
from ..looks import DASHES, SURFACE_COLOURS
from ..summaries import choice
from ..summaries.digest import MOST_DRAWS, Digest
from ..summaries.tally import ResultSource, ScenarioReader

_MOST_WARNINGS = 100


def write_report(
    result: ResultSource,
    output: str | os.PathLike[str] | None = None,
    *,
    scenarios: str | Sequence[str] | None = None,
    regions: str | Sequence[str] | None = None,
    draws: int = MOST_DRAWS,
) -> Path:
    """Write the report of a result or its folder, by default as report.html in that folder.

    The page shows the reference and `scenarios`, as a whole and for each of `regions`, from the
    first `draws` draws. By default it shows as many as keep it small, and says what it left out.
    """
    source = ScenarioReader(result)
    path = _destination(source, output)
    digests = [Digest(source, name, draws) for name in choice.choose_scenarios(source, scenarios)]
    views = choice.choose_views(digests, regions)
    years, reference = choice.pyramid_years(views), digests[0]
    figures = [_figures(digest, region, digests, years) for digest, region in views]
    unadjusted = next((d for d in digests if not d.adjusted), None)
    shared = {region: _comparisons(digests, unadjusted, region) for region in {r for _, r in views}}
    data = {
        "views": [
            {
                "scenario": digest.name,
                "region": region,
                "headline": facts.headline(digest, region),
                "table": facts.key_figures(digest, region),
                "figures": own,
            }
            for (digest, region), own in zip(views, figures, strict=True)
        ],
        "shared": sorted(shared.items(), key=lambda pair: pair[0] or ""),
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
    templates.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    page = templates.get_template("page.html").render(
        data=_plain(data),
        first=data["views"][0],
        present={name for found in (*figures, *shared.values()) for name in found},
        pictures={name: _picture(figures[0][name][-1][1]) for name in ("pyramid", "persons")},
        reference=reference,
        digests=digests,
        manifest=manifest,
        left_out=_left_out(source, digests, views, years),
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


def _figures(digest: Digest, region: str | None, digests: Sequence[Digest], years: int) -> _Figures:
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
    shown = spread(len(digest.years), years)
    frames = {"pyramid": (shown, population.pyramids(digest, region, shown))}
    if digest.has_couples and region is None:
        charts["age-gap"] = couples.age_gap(digest)
        shown = sorted(
            {max(i, 1) for i in spread(len(digest.years), choice.couples_years(digests))}
        )
        frames["couples"] = shown, couples.both_ages(digest, shown)
    return _single(charts) | {
        name: [(digest.years[i], chart) for i, chart in zip(*pair, strict=True)]
        for name, pair in frames.items()
    }


def _comparisons(
    digests: Sequence[Digest], unadjusted: Digest | None, region: str | None
) -> _Figures:
    """The figures that stay the same whichever scenario is selected."""
    (reference, *others), charts = digests, {}
    if others and (region is None or region in reference.regions):
        charts["differences"] = comparisons.differences(reference, others, region)
        charts["event-differences"] = comparisons.differences(
            reference, others, region, events=True
        )
    if unadjusted and unadjusted.space.balances and region in (None, *unadjusted.regions):
        charts["gap"] = comparisons.gap(unadjusted, region)
    return _single(charts)


def _single(charts: dict[str, Chart]) -> _Figures:
    return {name: [(None, chart)] for name, chart in charts.items() if chart.panels}


def _destination(source: ScenarioReader, output: str | os.PathLike[str] | None) -> Path:
    if output is None:
        if source.result.folder is None:
            raise InputError("This result is in memory, with no folder. Name the file to write.")
        return source.result.folder / REPORT
    source.refuse_own_file(output)
    if Path(output).suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{output}: the report is a web page. End the name in .html.")
    return Path(output)


def _left_out(
    source: ScenarioReader,
    digests: Sequence[Digest],
    views: Sequence[tuple[Digest, str | None]],
    years: int,
) -> list[str]:
    notes, count = [], len(source.result.scenarios)
    if len(digests) < count:
        notes.append(f"{len(digests)} of the {count:,} scenarios. Choose others with --scenario.")
    shown, regions = len(views) - len(digests), sum(len(digest.regions) for digest in digests)
    if shown < regions:
        notes.append(
            f"{shown} of the {regions:,} pairs of a scenario and a region on their own; totals "
            "cover every region. Choose others with --region."
        )
    if cut := next((digest for digest in digests if digest.draws < digest.all_draws), None):
        notes.append(f"the first {cut.draws:,} of {cut.all_draws:,} draws. Read more with --draws.")
    if any(len(digest.years) > years for digest in digests):
        notes.append(f"pyramids for at most {years} years, evenly spaced. plot_pyramid draws any.")
    return notes


def _picture(chart: Chart) -> str:
    """A PNG in base 64, for viewers that run no script."""
    picture = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")
        draw(chart).savefig(picture, format="png", dpi=80, metadata={"Software": None})
    return base64.b64encode(picture.getvalue()).decode()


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
