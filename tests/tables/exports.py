"""The population of `styles`, in the layouts that offices' table builders export.

The layouts follow public files and their documentation. All figures are made up.
"""

import json
from itertools import product

from tests.tables.styles import ALL, cells, count, jsonstat, text

YEARS = (2019, 2020)
AGES = list(enumerate(["0 - 19", "20 - 39", "40"]))


def denmark():
    """StatBank in Danish: quarters, and the country, a region and its municipalities together."""
    places = {"Hele landet": 4, "Region Nord": 4, "Øby": 1, "Ågård": 3}
    return "CIVILSTAND;OMRÅDE;KØN;ALDER;TID;INDHOLD\n" + "".join(
        f"{status};{place};{sex};{age};{year + 1}K1;{persons * quarters / 4}\n".replace(".", ",")
        for sex, age, status, persons in cells(
            ["I alt", "Mænd", "Kvinder"],
            ["I alt", "0-19 år", "20-39 år", "40 år og derover"],
            ["I alt", "Ugift", "Gift/separeret", "Fraskilt", "Enke/enkemand"],
        )
        for (place, quarters), year in product(places.items(), YEARS)
    )


def norway():
    """JSON-stat 1 from Statistics Norway, whose stocks are of 1 January without saying so."""
    dataset = json.loads(
        jsonstat(
            ["kjønn", "alder", "sivilstand"],
            ["Begge kjønn", "Menn", "Kvinner"],
            ["0-19 år", "20-39 år", "40 år eller eldre"],
            ["Ugift", "Gift", "Skilt", "Enke/enkemann"],
            extra=[("år", ["2021"]), ("statistikkvariabel", ["Personer"])],
        )
    )
    dataset["dimension"] |= {key: dataset.pop(key) for key in ("id", "size")}
    dataset["label"] = "03031: Befolkning, etter kjønn, alder, sivilstand, år og statistikkvariabel"
    return json.dumps({"dataset": dataset | {"source": "Statistisk sentralbyrå"}})


def sweden():
    """PxWeb's CSV with the years across, and totals that name their dimension."""
    rows = cells(
        ["män", "kvinnor"],
        ["totalt ålder", "0-19 år", "20-39 år", "40+ år"],
        ["ogifta", "gifta", "skilda", "änkor/änklingar"],
    )
    lines = ['"region";"civilstånd";"ålder";"kön";"2019";"2020"']
    lines += [f'"00 Riket";"{m}";"{a}";"{s}";{n};{n}' for s, a, m, n in rows]
    return "\r\n".join(lines).encode("cp1252")


def singapore():
    """SingStat: one indented column holds the sex and age, and under them the statuses."""
    lines = ["", "Number", "Variables,2019,2020"]
    for (age, ages), (sex, who) in product(AGES, [(ALL, "Total"), (0, "Males"), (1, "Females")]):
        names = [f"{who} Aged {ages.replace(' ', '')} Years" + " & Over" * (age == 2)]
        names += [f"        {name}" for name in ("Single", "Married", "Divorced", "Widowed")]
        for name, status in zip(names, [ALL, 0, 1, 2, 3], strict=True):
            lines.append(name + f',"{count(sex, age, status):,}"' * 2)
    return "\n".join(lines)


def netherlands():
    """StatLine's open data, which has codes alone. Its groups of ages are of five years."""
    rows = cells(
        ["T001038", "3000   ", "4000   "],
        ["10000", "70100", "70200", "22000"],
        ["T001019", "1010   ", "1020   ", "1080   ", "1050   "],
    )
    head = '"ID";"Geslacht";"Leeftijd";"BurgerlijkeStaat";"RegioS";"Perioden";'
    return f'{head}"BevolkingOp1Januari_1"\n' + "".join(
        f'"{at}";"{s}";"{a}";"{m}";"NL01  ";"{year + 1}JJ00";"{n:8}"\n'
        for at, ((s, a, m, n), year) in enumerate(product(rows, YEARS))
    )


def australia():
    """TableBuilder: the names of the columns' variable and the rows' on lines of their own."""
    statuses = ["Never married", "Married", "Divorced", "Widowed", "Total"]
    rows = [["", "", "MSTP Registered Marital Status", *statuses, ""]]
    rows.append(["", "SEXP Sex", "AGEP Age", ""])
    for (sex, who), (age, ages) in product(enumerate(["Male", "Female"]), AGES):
        label = ages.replace(" ", "") + " years" + " and over" * (age == 2)
        figures = (str(count(sex, age, status)) for status in (0, 1, 2, 3, ALL))
        rows.append(["", who * (age == 0), label, *figures, ""])
    return (
        '\n"SEXP and AGEP by MSTP"\n"Counting: Persons, Place of Usual Residence"\n\n'
        + text(rows, ",")
        + '\n"Data Source: a census"\n\n"INFO","Cells have been adjusted."\n\n\n'
        '"26","Small cells are unsure."\n"27","See the links."\n\nMade with TableBuilder\n'
    )


def nomis():
    """The United Kingdom's census of 2011: a row a place, and every label in its column's name."""
    rows = cells(
        ["All persons", "Males", "Females"],
        ["All categories: Age", "Age 0 to 19", "Age 20 to 39", "Age 40 and over"],
        [
            "All categories: Marital and civil partnership status",
            "Single (never married or never registered a same-sex civil partnership)",
            "Married",
            "Divorced or formerly in a same-sex civil partnership which is now legally dissolved",
            "Widowed or surviving partner from a same-sex civil partnership",
        ],
    )
    names = (f'"Sex: {s}; Age: {a}; Marital Status: {m}; measures: Value"' for s, a, m, _ in rows)
    return text(
        [
            ['"date"', '"geography"', '"geography code"', '"Rural Urban"', *names],
            ['"2020"', '"Northshire"', '"E01"', '"Total"', *(str(row[3]) for row in rows)],
        ],
        ",",
    )


def england():
    """The census of 2021, as a custom dataset: codes and names in pairs."""
    names = ["Countries", "Sex (2 categories)", "Age (3 categories)"]
    names.append("Marital and civil partnership status (6 categories)")
    sexes = ["2,Male", "1,Female"]
    ages = ["1,Aged 19 years and under", "2,Aged 20 to 39 years", "3,Aged 40 years and over"]
    statuses = [
        "1,Never married and never registered a civil partnership",
        "2,Married or in a registered civil partnership",
        "4,Divorced or civil partnership dissolved",
        "5,Widowed or surviving civil partnership partner",
    ]
    empty = [
        "-8,Does not apply",
        '3,"Separated, but still legally married or still legally in a civil partnership"',
    ]
    rows = [*cells(sexes, ages, statuses), *product(sexes, ages, empty, [0])]
    head = "".join(f"{name} Code,{name}," for name in names) + "Observation\n"
    return head + "".join(f"E92,England,{s},{a},{m},{n}\n" for s, a, m, n in rows)


def czechia():
    """The Czech census's open data: lists, codes and texts, all blank in a total."""
    head = "idhod,hodnota,ukaz_kod,stav_cis,stav_kod,vek_cis,vek_kod,pohlavi_cis,pohlavi_kod,"
    head += (
        "uzemi_cis,uzemi_kod,sldb_rok,sldb_datum,ukaz_txt,stav_txt,vek_txt,pohlavi_txt,uzemi_txt"
    )
    labels = (
        ["", "muž", "žena"],
        ["0 - 19 let", "20 - 39 let", "40 a více let"],
        ["", "Svobodný/svobodná", "Ženatý/vdaná", "Rozvedený/rozvedená", "Vdovec/vdova"],
    )
    lines = [head]
    for at, (*own, persons) in enumerate(cells(*labels)):
        s, a, m = (f"7,{1 + ls.index(x)}" if x else "," for x, ls in zip(own, labels, strict=True))
        texts = ",".join(own[::-1])
        lines.append(f"{at},{persons},3162,{m},{a},{s},97,19,2020,2020-03-26,Počet,{texts},Česko")
    return "\n".join(lines)


def united_states():
    """The American Community Survey as data.census.gov shows it: three levels of indents."""
    lines = ['"Label (Grouping)","Ohio!!Estimate","Ohio!!Margin of Error"']

    def add(depth, label, *cell):
        lines.append(f'"{chr(160) * 4 * depth}{label}","{count(*cell):,}","±{11 + len(lines)}"')

    add(0, "Total:", ALL, ALL, ALL)
    for sex, who in enumerate(["Male:", "Female:"]):
        add(1, who, sex, ALL, ALL)
        for status, name in enumerate(["Never married:", "Now married:", "Divorced:", "Widowed:"]):
            add(2, name, sex, ALL, status)
            for age, ages in AGES:
                label = ages.replace("-", "to") + " years" + " and over" * (age == 2)
                add(3, label, sex, age, status)
    return "\n".join(lines)


def international_database():
    """The US Census Bureau's: counts by sex beside percentages. It has no statuses."""
    lines = ['" Age Groups and Sex for Custom Region - Land"']
    lines.append(
        'Country,Year,Age,"Both Sexes Population","Male Population","Female Population",'
        '"Percent Both Sexes","Percent Male","Percent Female","Sex Ratio"'
    )
    for year, (age, label) in product(
        YEARS, [(ALL, "Total"), *enumerate(["0-19", "20-39", "40+"])]
    ):
        both = [count(sex, age, ALL) for sex in (ALL, 0, 1)]
        shares = [f"{100 * count(s, age, ALL) / count(s, ALL, ALL):.1f}" for s in (ALL, 0, 1)]
        row = ["Land", year, label, *both, *shares, f"{100 * both[1] / both[2]:.1f}"]
        lines.append(",".join(map(str, row)))
    return "\n".join(lines)


def prospects():
    """The CSV files of the UN's World Population Prospects: thousands, on 1 July, unsaid."""
    lines = ["LocID,Location,VarID,Variant,Time,MidPeriod,AgeGrp,AgeGrpStart,AgeGrpSpan"]
    lines[0] += ",PopMale,PopFemale,PopTotal"
    for year, (age, ages) in product(YEARS, enumerate(["0-19,0,20", "20-39,20,20", "40+,40,-1"])):
        figures = ",".join(str(count(sex, age, ALL) / 1000) for sex in (0, 1, ALL))
        lines.append(f"4,Land,2,Medium,{year},{year}.5,{ages},{figures}")
    return "\n".join(lines)


SINGAPORE_RATES = """" Subject: Marital Status, Marriages and Divorces "
" Title  : M000000 - Divorce Rates, Annual "
, , ,
 Variables , 2019 , 2020 ,
" Male General Divorce Rate (Per 1,000 Married Resident Aged 20 Years & Over) ", 7.1 , 7 ,
"     20 - 39 Years (Per 1,000 Married Resident Males) ", 15.5 , 16 ,
"     40 Years And Over (Per 1,000 Married Resident Males) ", 4.5 , 4.2 ,
" Female General Divorce Rate (Per 1,000 Married Resident Aged 20 Years & Over) ", 6.6 , 6.5 ,
"     20 - 39 Years (Per 1,000 Married Resident Females) ", 14.5 , 13 ,
"     40 Years And Over (Per 1,000 Married Resident Females) ", 3.5 , 3.2 ,
" Crude Divorce Rate (Per 1,000 Residents) ", 1.9 , 1.8 ,

Data include annulments.
Date generated: 13/08/2021
"""

CHINA_EVENTS = '"","2020","2019"\n"Marriages(10,000)",812.5,920.25\n"Divorces(10,000)",430,470.5\n'
