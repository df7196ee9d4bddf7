"""The report's sentences and tables: the outcome in brief, and what was assumed."""

import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ...projections.scenarios.uncertainty import intervals_in_words
from ...states.arrays import Floats
from ..summaries.digest import Digest
from .chart import PEOPLE, ratio, spread, subject, words


class TextTable(NamedTuple):
    """The first `labels` columns are text, and the rest numbers."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    labels: int = 1


def headline(digest: Digest, region: str | None) -> str:
    everyone = digest.persons(region).sum(axis=2)
    first, last = digest.years[0], digest.years[-1]
    start, end = np.median(everyone[:, [0, -1]], axis=0)
    text = f"The population goes from {figure(start)} in {first} to {figure(end)} in {last}"
    text += f" ({100 * (end / start - 1):+.1f}%)." if start else "."
    if digest.draws > 1:
        low, high = np.quantile(everyone[:, -1], [0.05, 0.95])
        text += (
            f" That is the median; nine draws in ten end between {figure(low)} and {figure(high)}."
        )
    if digest.space.married:
        shares = _shares_married(digest, region)
        text += f" The married are {shares[0]} of it at the start and {shares[1]} at the end."
    if digest.draws > 1:
        text += " " + intervals_in_words(digest.keys["uncertainty"])
    return text


def key_figures(digest: Digest, region: str | None) -> TextTable:
    shown, rows = spread(len(digest.years), 6), []
    stocks = [*digest.by_status(region).items(), ("all", digest.persons(region))]
    for sex, people in enumerate(PEOPLE):
        rows += [[people, words(s), *_medians(values[:, shown, sex])] for s, values in stocks]
    header = ["Sex", "Status", *(str(digest.years[i]) for i in shown)]
    return TextTable(f"Persons on 31 December. {subject(digest, region)}", header, rows, 2)


def scenario_table(digests: Sequence[Digest]) -> TextTable:
    reference, rows = dict(flattened(digests[0].keys)), []
    for digest in digests:
        own = dict(flattened(digest.keys))
        changes = [f"{key} = {value}" for key, value in own.items() if reference.get(key) != value]
        changes += [
            f"no {key.removesuffix('.file')}"
            for key in reference
            if key not in own and not any(other.startswith(f"{key}.") for other in own)
        ]
        if digest.space != digests[0].space and own.get("state_space") == reference.get(
            "state_space"
        ):
            changes.append("the transitions or balances")
        how = "the reference" if digest is digests[0] else "; ".join(changes) or "no key"
        persons = _medians(digest.persons(None)[:, -1:].sum(axis=2))
        share = _shares_married(digest, None)[1]
        rows.append([digest.name, how, str(digest.years[-1]), *persons, share])
    header = ["Scenario", "Differs by", "Last year", "Persons", "Married"]
    table = TextTable("The scenarios, and where they end", header, rows, 2)
    return table if any(digest.space.married for digest in digests) else _first_columns(table, 4)


def region_table(digest: Digest) -> TextTable:
    first, last, rows = digest.years[0], digest.years[-1], []
    for region in digest.regions:
        start, end = np.median(digest.persons(region)[:, [0, -1]].sum(axis=2), axis=0)
        change = f"{100 * (end / start - 1):+.1f}%" if start else "–"
        rows.append([region, figure(start), figure(end), change, *_shares_married(digest, region)])
    header = ["Region", str(first), str(last), "Change", f"Married, {first}", f"Married, {last}"]
    table = TextTable(
        f"Persons in each of {len(rows):,} regions. {subject(digest, None)}", header, rows
    )
    return table if digest.space.married else _first_columns(table, 4)


def method(digest: Digest) -> str:
    """The reference scenario's model and rule, in words."""
    consistency = digest.keys["consistency"]
    rule, dominance = consistency["rule"], consistency["male_dominance"]
    text = "The married are held as couples, by both ages. " * digest.has_couples
    if not digest.space.balances:
        return text + "No event is declared as shared by the sexes, so each is projected alone."
    if not digest.adjusted:
        return text + "Consistency is off: each sex is projected alone, and they may disagree."
    shared = ", ".join(words(balance.name) for balance in digest.space.balances)
    text += f"Each year the sexes are made to agree on: {shared}. "
    if rule == "minimum":
        return text + "Under the minimum rule, the sex that wants fewer events has its way."
    if isinstance(dominance, Mapping):
        dominance = ", ".join(f"{value:g} for {words(e)}" for e, value in dominance.items())
    return text + (
        f"Who gives way is set by the {rule} rule with a male dominance of {dominance} (at 1 the "
        "men's rates stand, and at 0 the women's)."
    )


def assumption_tables(digest: Digest, manifest: Mapping[str, Any]) -> list[TextTable]:
    space = digest.space
    balanced = {name: balance.name for balance in space.balances for name in balance.transitions}
    keys = [list(pair) for pair in flattened(digest.keys) if not pair[0].startswith("state_space")]
    moves = [[m.name, m.source, m.target, balanced.get(m.name, "")] for m in space.transitions]
    inputs = [
        [table["role"], table["file"], " ".join(table["notes"]), table["sha256"] or ""]
        for table in manifest["inputs"]
    ]
    return [
        TextTable(f"Every key of the scenario {digest.name}", ["Key", "Value"], keys, 2),
        TextTable("Transitions", ["Transition", "From", "To", "Balanced as"], moves, 4),
        TextTable("Input files", ["Role", "File", "How it was read", "SHA-256"], inputs, 4),
    ]


def flattened(value: Any, key: str = "") -> Iterator[tuple[str, str]]:
    """Each dotted key and its value, as `--set` would take them. A state space is one value."""
    if key == "state_space":
        yield key, ", ".join(status["name"] for status in value["statuses"])
    elif isinstance(value, list) and any(isinstance(item, Mapping) for item in value):
        yield from flattened(dict(enumerate(value)), key)
    elif isinstance(value, Mapping):
        for name, inner in value.items():
            yield from flattened(inner, f"{key}.{name}" if key else name)
    elif value != []:
        yield key, value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


def figure(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"


def _first_columns(table: TextTable, count: int) -> TextTable:
    return table._replace(header=table.header[:count], rows=[row[:count] for row in table.rows])


def _medians(draws: Floats) -> list[str]:
    return [figure(value) for value in np.median(draws, axis=0)]


def _shares_married(digest: Digest, region: str | None) -> list[str]:
    """In the first year and the last."""
    married, everyone = (
        digest.persons(region, statuses)[:, [0, -1]].sum(axis=2)
        for statuses in (digest.space.married, None)
    )
    shares = np.median(ratio(married, everyone), axis=0)
    return [f"{s:.1%}" if digest.space.married and np.isfinite(s) else "–" for s in shares]
