"""One small population, written in the styles of offices whose own files are not at hand."""

import io
import json
from itertools import product

import xlsxwriter

# Persons by sex, age (0-19, 20-39, 40+) and status (never married, married, divorced, widowed).
PERSONS = {
    cell: 0 if cell[1] == 0 and cell[2] else 1500 + 371 * at
    for at, cell in enumerate(product(range(2), range(3), range(4)))
}
ALL = None


def count(sex, age, status):
    return sum(
        persons
        for cell, persons in PERSONS.items()
        if all(want in (ALL, has) for want, has in zip((sex, age, status), cell, strict=True))
    )


def cells(sexes, ages, statuses):
    """Labels and count of each cell. A list that is one label too long starts with its total."""
    axes = [
        list(zip(labels, [ALL] * (len(labels) - size) + list(range(size)), strict=True))
        for labels, size in ((sexes, 2), (ages, 3), (statuses, 4))
    ]
    return [(s[0], a[0], m[0], count(s[1], a[1], m[1])) for s, a, m in product(*axes)]


def long(header, row, *labels, end=""):
    return "\n".join([header, *(row.format(*cell) for cell in cells(*labels)), end])


def px(names, *labels, extra=()):
    variables = [*zip(names, labels, strict=True), *extra]
    lines = ['CHARSET="ANSI";', 'CODEPAGE="iso-8859-15";', 'UNITS="x";']
    lines += ["STUB=" + ",".join(f'"{name}"' for name, _ in variables[:2]) + ";"]
    lines += ["HEADING=" + ",".join(f'"{name}"' for name, _ in variables[2:]) + ";"]
    lines += [f'VALUES("{n}")=' + ",".join(f'"{v}"' for v in vs) + ";" for n, vs in variables]
    data = " ".join(str(cell[3]) for cell in cells(*labels))
    return "\r\n".join([*lines, "DATA=", data + ";"]).encode("iso-8859-15")


def jsonstat(names, *labels, extra=()):
    variables = dict([*zip(names, labels, strict=True), *extra])
    dimension = {
        name: {
            "label": name,
            "category": {
                "index": {str(at): at for at in range(len(values))},
                "label": {str(at): value for at, value in enumerate(values)},
            },
        }
        for name, values in variables.items()
    }
    sizes = list(map(len, variables.values()))
    layout = {"version": "2.0", "class": "dataset", "id": list(variables), "size": sizes}
    return json.dumps(layout | {"dimension": dimension, "value": [c[3] for c in cells(*labels)]})


def across(ages, order, form="{}", zero="0"):
    """A row for each age, the total last, with a figure for each (sex, status) in `order`."""
    return [
        [label, *(form.format(n) if (n := count(s, age, m)) else zero for s, m in order)]
        for label, age in zip(ages, [0, 1, 2, ALL], strict=False)
    ]


def text(rows, delimiter=";"):
    return "".join(delimiter.join(row) + "\n" for row in rows)


def workbook(rows, merged=()):
    with xlsxwriter.Workbook(stream := io.BytesIO()) as book:
        sheet = book.add_worksheet()
        for area in merged:
            sheet.merge_range(area, "")
        for at, row in enumerate(rows):
            sheet.write_row(at, 0, [int(cell) if cell.isdigit() else cell for cell in row])
    return stream.getvalue()


def eurostat(row, sexes, ages, statuses, empty):
    rows = [row.format(*cell) for cell in cells(sexes, ages, statuses)]
    rows += [row.format(s, a, m, n) for s, a in product(sexes, ages) for m, n in empty]
    unknown = "UNK" if "TOTAL" in ages else "Unknown"
    return "".join(rows + [row.format(s, unknown, m, 0) for s, m in product(sexes, statuses)])


BY_SEX = list(product(range(2), [0, 1, 2, 3, ALL]))
CODES = (
    ["T", "M", "F"],
    ["TOTAL", "Y_LT20", "Y20-39", "Y_OPEN"],
    ["TOTAL", "SIN", "MAR", "DIV", "WID"],
)
GERMAN = (
    ["männlich", "weiblich"],
    ["unter 20 Jahre", "20 bis unter 40 Jahre", "40 Jahre und mehr"],
    ["ledig", "verheiratet", "geschieden", "verwitwet"],
)
SDMX = "DATAFLOW,LAST UPDATE,freq,unit,sex,age,marsta,geo,TIME_PERIOD,OBS_VALUE,OBS_FLAG\n"
STYLES = {
    "finland": px(
        ["Sukupuoli", "Ikä", "Siviilisääty"],
        ["Yhteensä", "Miehet", "Naiset"],
        ["Yhteensä", "- 19", "20 - 39", "40 -"],
        ["Yhteensä", "Naimaton", "Naimisissa", "Eronnut", "Leski"],
        extra=[("Alue", ["KOKO MAA"]), ("Vuosi", ["2020"]), ("Tiedot", ["Väestö 31.12."])],
    ),
    "finland in English": px(
        ["Sex", "Age", "Marital status"],
        ["Total", "Males", "Females"],
        ["Total", "0 - 19", "20 - 39", "40 -"],
        ["Total", "Unmarried", "Married/registered partnership", "Divorced", "Widowed"],
        extra=[("Area", ["WHOLE COUNTRY"]), ("Information", ["Population 31 Dec"])],
    ),
    "iceland": px(
        ["Kyn", "Aldur", "Hjúskaparstétt"],
        ["Alls", "Karlar", "Konur"],
        ["Alls", "Yngri en 20 ára", "20-39 ára", "40 ára og eldri"],
        ["Alls", "Ógift/ur", "Gift/ur", "Lögskilin/n", "Ekkjur/ekklar"],
        extra=[("Ár", ["2020"])],
    ),
    "switzerland": px(
        ["Geschlecht", "Altersklasse", "Zivilstand"],
        ["Geschlecht - Total", "Mann", "Frau"],
        ["Altersklasse - Total", "0-19 Jahre", "20-39 Jahre", "40 Jahre und mehr"],
        [
            "Zivilstand - Total",
            "Ledig",
            "Verheiratet, in eingetragener Partnerschaft",
            "Geschieden, aufgelöste Partnerschaft",
            "Verwitwet",
        ],
        extra=[("Jahr", ["2020"]), ("Kanton (-) / Bezirk (>>) / Gemeinde (......)", ["Schweiz"])],
    ),
    "norway": jsonstat(
        ["kjønn", "alder", "sivilstand"],
        ["Menn", "Kvinner"],
        ["0-19 år", "20-39 år", "40 år eller eldre"],
        [
            "Ugift",
            "Gift/registrert partner",
            "Skilt/skilt partner",
            "Enke/enkemann/gjenlevende partner",
        ],
        extra=[("statistikkvariabel", ["Personer"]), ("år", ["2020"])],
    ),
    "genesis flat": long(
        "Statistik_Code;Statistik_Label;Zeit_Code;Zeit_Label;Zeit;"
        + "".join(
            f"{n}_Merkmal_Code;{n}_Merkmal_Label;{n}_Auspraegung_Code;{n}_Auspraegung_Label;"
            for n in (1, 2, 3, 4)
        )
        + "BEVSTD__Bevoelkerungsstand__Anzahl;BEVSTD__Bevoelkerungsstand__q",
        "12411;Fortschreibung;STAG;Stichtag;31.12.2020;DINSG;Deutschland insgesamt;DG;Deutschland;"
        "GES;Geschlecht;GES{0:.1};{0};ALT013;Altersjahre;ALT{1:.2};{1};"
        "FAM;Familienstand;{2:.4};{2};{3};e",
        *GERMAN,
    ),
    "genesis flat 2024": long(
        "statistics_code;statistics_label;time_code;time_label;time;"
        + "".join(
            f"{n}_variable_code;{n}_variable_label;{n}_variable_attribute_code;"
            f"{n}_variable_attribute_label;"
            for n in (1, 2, 3)
        )
        + "value;value_unit;value_variable_code;value_variable_label;value_q",
        "12411;Fortschreibung;STAG;Stichtag;2020-12-31;GES;Geschlecht;GES{0:.1};{0};"
        "ALT013;Altersjahre;ALT{1:.2};{1};FAM;Familienstand;{2:.4};{2};{3};Anzahl;BEVSTD;"
        "Bevölkerungsstand;e",
        *(["Insgesamt", *labels] for labels in GERMAN),
    ).replace(";0;", ";-;"),
    "genesis table": (
        "GENESIS-Tabelle: 12411-0008\nBevölkerung: Deutschland, Stichtag, Altersjahre,;;;;\n"
        "Geschlecht, Familienstand;;;;\nBevölkerungsstand (Anzahl);;;;\n"
        + text(
            [
                ["", "", *["männlich"] * 5, *["weiblich"] * 5],
                ["", "", *[*GERMAN[2], "Insgesamt"] * 2],
                *(["31.12.2020", *r] for r in across([*GERMAN[1], "Insgesamt"], BY_SEX, zero="-")),
            ]
        )
        + '__________\n"Ab 2011: Ergebnisse auf Grundlage des\nZensus 2011."\n'
        "© Statistisches Bundesamt (Destatis), 2021\nStand: 20.12.2021 / 10:11:12\n"
    ).encode("cp1252"),
    "insee": workbook(
        [
            ["Population totale par sexe, âge et état matrimonial au 1er janvier 2020"],
            ["Champ : France"],
            [],
            [
                "Année de naissance",
                "Âge en années révolues",
                "Ensemble",
                "Hommes",
                *[""] * 4,
                "Femmes",
            ],
            [
                "",
                "",
                "",
                *["Célibataires", "Mariés", "Divorcés", "Veufs", "Total"],
                *["Célibataires", "Mariées", "Divorcées", "Veuves", "Total"],
            ],
            *(
                [born, *row]
                for born, row in zip(
                    ["2019", "1999", "1979 ou avant", ""],
                    across(["0 à 19", "20 à 39", "40 ou plus", "Total"], [(ALL, ALL), *BY_SEX]),
                    strict=True,
                )
            ),
            ["Source : Insee, estimations de population"],
        ],
        ["A4:A5", "B4:B5", "C4:C5", "D4:H4", "I4:M4"],
    ),
    "canada": long(
        '\ufeff"REF_DATE","GEO","DGUID","Marital status","Sex","Age group","UOM","UOM_ID",'
        '"SCALAR_FACTOR","SCALAR_ID","VECTOR","COORDINATE","VALUE","STATUS","SYMBOL",'
        '"TERMINATED","DECIMALS"',
        '"2020","Canada","2016A000011124","{2}","{0}","{1}","Persons","249","units","0",'
        '"v4{3}","1.2.{3}","{3}","","","","0"',
        ["Both sexes", "Males", "Females"],
        ["All ages", "0 to 19 years", "20 to 39 years", "40 years and over"],
        [
            "Total, marital status",
            "Single (never legally married)",
            "Legally married (and not separated)",
            "Divorced",
            "Widowed",
        ],
    ),
    "netherlands": long(
        '"Bevolking; geslacht, leeftijd en burgerlijke staat, 1 januari"\n'
        '"Geslacht";"Leeftijd";"Burgerlijke staat";"Perioden";"Bevolking (aantal)"',
        '"{}";"{}";"{}";"2020";{}',
        ["Totaal mannen en vrouwen", "Mannen", "Vrouwen"],
        ["Totaal leeftijd", "0 tot 20 jaar", "20 tot 40 jaar", "40 jaar of ouder"],
        ["Totaal burgerlijke staat", "Ongehuwd", "Gehuwd", "Gescheiden", "Verweduwd"],
        end='"Bron: CBS"',
    ),
    "netherlands, open data": long(
        "ID;Geslacht;Leeftijd;BurgerlijkeStaat;Perioden;Bevolking_1",
        "7{3};{0};{1};{2};2020JJ00;    {3}",
        ["Mannen", "Vrouwen"],
        ["0 tot 20 jaar", "20 tot 40 jaar", "40 jaar of ouder"],
        ["Ongehuwd", "Gehuwd", "Gescheiden", "Verweduwd"],
    ),
    "eurostat tsv": "freq,unit,sex,age,marsta,geo\\TIME_PERIOD\t2020 \n"
    + eurostat("A,NR,{},{},{},NO\t{} p\n", *CODES, [("UNK", 0), ("REP", 0), ("DISREP", 0)]),
    "eurostat tsv, statuses not collected": "freq,unit,sex,age,marsta,geo\\TIME_PERIOD\t2020 \n"
    + eurostat("A,NR,{},{},{},NO\t{} \n", *CODES, [("UNK", ":"), ("SEP", ":"), ("DTHREP", ":")]),
    "eurostat sdmx": SDMX
    + eurostat(
        "ESTAT:DEMO_PJANMARSTA(1.0),01/02/24 23:00:00,A,NR,{},{},{},NO,2020,{},\n",
        *CODES,
        [("UNK", 0)],
    ),
    "eurostat sdmx, names": SDMX
    + eurostat(
        'ESTAT:DEMO_PJANMARSTA(1.0),01/02/24 23:00:00,Annual,Number,{},{},"{}",Norway,2020,{},\n',
        ["Total", "Males", "Females"],
        ["Total", "Less than 20 years", "From 20 to 39 years", "Open-ended age class"],
        [
            "Total",
            "Single persons (never in legal union)",
            "Married persons",
            "Divorced persons",
            "Widowed persons",
        ],
        [
            ("Persons whose registered partnership was legally dissolved", 0),
            ("Persons whose registered partnership ended with the death of the partner", 0),
            ("Unknown marital status", 0),
        ],
    ),
    "merged headers": workbook(
        [
            ["Table 2. Population by age, sex and marital status"],
            ["Age", "Marital status"],
            ["", "Never married", "", "Married", "", "Divorced", "", "Widowed"],
            ["", *["Men", "Women"] * 4],
            *across(
                ["Under 20", "20–39", "40 and over", "All ages"],
                [(s, m) for m in range(4) for s in range(2)],
            ),
        ],
        ["A2:A4", "B2:I2", "B3:C3", "D3:E3", "F3:G3", "H3:I3"],
    ),
}
