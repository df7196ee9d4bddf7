"""One random population, written in many layouts, formats, units and languages.

Every reading must give the same figures and no warning, or else refuse and name the cause.
"""

import io
import json
import random
from dataclasses import dataclass
from itertools import product

import pandas as pd
import pytest
import xlsxwriter

from nuptia.states.space import MARITAL, SEXES
from nuptia.tables.errors import InputError
from nuptia.tables.text.spans import OPEN, span_label
from tests.tables.samples import cells

# Columns, sexes, statuses, a closed and an open age group, a total, thousands, and 1 January.
LANGUAGES = [
    "year|sex|age|marital status|Population;men|women;single|married|divorced|widowed;"
    "{}-{} years|{} and over;Total;thousands;1 January",
    "år|kön|ålder|civilstånd|Folkmängd;män|kvinnor;ogifta|gifta|skilda|änkor/änklingar;"
    "{}-{} år|{}+ år;totalt;tusental;1 januari",
    "Jahr|Geschlecht|Alter|Familienstand|Bevölkerung;männlich|weiblich;"
    "ledig|verheiratet|geschieden|verwitwet;{} bis {}|{} und älter;Insgesamt;in 1000;1. Januar",
    "Année|Sexe|Âge|État matrimonial|Personnes;Hommes|Femmes;Célibataires|Mariés|Divorcés|Veufs;"
    "{} à {} ans|{} ans ou plus;Ensemble;en milliers;1er janvier",
    "Periodo|Sexo|Edad|Estado civil|Población;Hombres|Mujeres;Solteros|Casados|Divorciados|Viudos;"
    "De {} a {} años|{} y más;Total;miles de personas;1 de enero",
]


@dataclass
class Written:
    """A table as an office would write it: `labels` by dimension, and a figure for each cell."""

    names: list[str]
    labels: list[list[str]]
    figures: dict[tuple[str, ...], float]
    title: str
    value: str
    unit: str


def invent(rng):
    """The cells that are to be read back, and the table that holds them."""
    names, sexes, statuses, groups, (total,), (thousands,), (new_year,) = (
        part.split("|") for part in rng.choice(LANGUAGES).split(";")
    )
    starts = [0, *sorted(rng.sample(range(4, 100, 4), rng.randint(1, 4)))]
    spans = list(zip(starts, [*(start - 1 for start in starts[1:]), OPEN], strict=True))
    years, january = rng.sample(range(1950, 2030), rng.randint(1, 3)), rng.random() < 0.5
    ours = [years, SEXES, [span_label(*span) for span in spans], MARITAL.status_names]
    ages = [groups[last == OPEN].format(first, last) for first, last in spans]
    labels = [[str(year + january) for year in years], sexes, ages, statuses]
    truth = {cell: 10 * rng.randint(1000, 3000) for cell in product(*ours)}
    figures = dict(zip(product(*labels), truth.values(), strict=True))
    for at in rng.sample([1, 2, 3], rng.randint(0, 3)):
        labels[at] = [*labels[at], total]
        for cell, persons in list(figures.items()):
            whole = (*cell[:at], total, *cell[at + 1 :])
            figures[whole] = figures.get(whole, 0) + persons
    unit = thousands if rng.random() < 0.5 else ""
    order = rng.sample(range(4), 4)
    return truth, Written(
        names=[names[at] for at in order],
        labels=[labels[at] for at in order],
        figures={
            tuple(cell[at] for at in order): persons / 1000 if unit else persons
            for cell, persons in figures.items()
        },
        title=f"{names[4]} {new_year}" if january else names[4],
        value=names[4],
        unit=unit,
    )


def as_rows(table, rng):
    """The table under its title, with none, one or two dimensions across the columns."""
    down = 4 - rng.randint(0, 2)
    columns = list(product(*table.labels[down:]))
    title, value = table.title, table.value
    if table.unit and down == 4 and rng.random() < 0.5:
        value += f" ({table.unit})"
    elif table.unit:
        title += f" ({table.unit})"
    heads = [[""] * down + list(row) for row in zip(*columns, strict=True)] or [[""] * 4 + [value]]
    heads[-1][:down] = table.names[:down]
    stubs = list(product(*table.labels[:down]))
    rng.shuffle(stubs)
    body = [[*stub, *(table.figures[stub + column] for column in columns)] for stub in stubs]
    return [[title], [], *heads, *body, *[[], ["Source: the census"]] * rng.randint(0, 1)]


def as_text(table, rng):
    delimiter = rng.choice(",;\t|")
    point = "." if delimiter == "," else rng.choice(".,")
    lines = (
        delimiter.join(c if isinstance(c, str) else str(c).replace(".", point) for c in row)
        for row in as_rows(table, rng)
    )
    return rng.choice(["\n", "\r\n"]).join(lines).encode(rng.choice(["utf-8", "utf-16", "cp1252"]))


def as_workbook(table, rng):
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"in_memory": True}) as book:
        sheet, margin = book.add_worksheet(), rng.randint(0, 1)
        for at, row in enumerate(as_rows(table, rng)):
            sheet.write_row(at + margin, margin, row)
    return stream.getvalue()


def as_px(table, rng):
    def quoted(texts):
        return ",".join(f'"{text}"' for text in texts)

    down = rng.randint(1, 3)
    lines = [f'TITLE="{table.title}"', f'UNITS="{table.unit or "number"}"']
    lines += [f"STUB={quoted(table.names[:down])}", f"HEADING={quoted(table.names[down:])}"]
    for name, labels in zip(table.names, table.labels, strict=True):
        lines.append(f'VALUES("{name}")={quoted(labels)}')
    data = " ".join(str(table.figures[cell]) for cell in product(*table.labels))
    return ";\n".join([*lines, f"DATA=\n{data};"]).encode()


def as_json_stat(table, rng):
    categories = {n: {"index": labels} for n, labels in zip(table.names, table.labels, strict=True)}
    unit = rng.choice([{"label": table.unit}, {"multiplier": 3}]) if table.unit else {}
    categories["contents"] = {"index": ["pop"], "unit": {"pop": unit}}
    dataset = {"class": "dataset", "label": table.title, "id": list(categories)}
    dataset["size"] = [len(category["index"]) for category in categories.values()]
    dataset["dimension"] = {name: {"category": each} for name, each in categories.items()}
    dataset["value"] = [table.figures[cell] for cell in product(*table.labels)]
    return json.dumps(dataset).encode()


def as_parquet(table, rng):
    rows = [(*cell, figure) for cell, figure in table.figures.items()]
    frame = pd.DataFrame(rows, columns=[*table.names, table.title])
    return frame.assign(unit=table.unit or "persons").sample(frac=1, random_state=1).to_parquet()


@pytest.mark.parametrize("write", [as_text, as_workbook, as_px, as_json_stat, as_parquet])
def test_every_way_of_writing_gives_the_same_figures(read, warned, write):
    refused = 0
    for seed in range(40):
        rng = random.Random(f"{write.__name__} {seed}")
        truth, table = invent(rng)
        try:
            found = cells(read(write(table, rng)))
        except InputError as error:
            assert "decimal mark" in str(error), seed
            refused += 1
        else:
            assert found == pytest.approx(truth, rel=1e-12) and not warned, seed
    assert refused <= 2
