"""The figures hold the numbers that pandas finds in the stored tables."""

import io
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from matplotlib.colors import to_hex
from numpy.testing import assert_allclose

from nuptia.projections import project
from nuptia.reports.figures import projection as plots
from nuptia.tables.errors import InputError
from tests.reports import samples


@pytest.fixture(scope="module")
def varied(tmp_path_factory):
    return samples.stored(samples.varied, tmp_path_factory.getbasetemp())


@pytest.fixture(scope="module")
def awkward(tmp_path_factory):
    return samples.stored(samples.awkward, tmp_path_factory.getbasetemp())


def panel(figure, title):
    return next(axes for axes in figure.axes if axes.get_title("left") == title)


def line(figure, title, label):
    return next(x for x in panel(figure, title).lines if x.get_label() == label).get_ydata()


def yearly(table, rows):
    return table.query(rows).groupby("year")[table.columns[-1]].sum()


def test_the_pyramid_stacks_the_mean_of_the_draws(varied):
    figure = plots.plot_pyramid(varied.folder, year=2003, scenario="drawn", region="South")
    rows = varied.population.query("scenario == 'drawn' and year == 2003 and region == 'South'")
    husbands = rows.query("sex == 'male' and status == 'married'").groupby("age").persons.sum() / 40
    ends, _, starts = figure.axes[0].patches[1].get_data()
    assert_allclose(starts - ends, husbands.reindex(range(41), fill_value=0), atol=1e-9)


def test_persons_and_events_are_the_stored_sums(varied):
    assert_allclose(
        line(plots.plot_persons(varied, scenario="coarse"), "Women", "widowed"),
        yearly(
            varied.population, "scenario == 'coarse' and sex == 'female' and status == 'widowed'"
        ),
    )
    weddings = varied.events[varied.events.transition.str.contains("marriage")]
    assert_allclose(
        line(plots.plot_events(varied, region="North"), "marriage", "men"),
        yearly(weddings, "scenario == 'base' and sex == 'male' and region == 'North'"),
    )


def test_the_lexis_surface_is_the_share_married(varied):
    rows = varied.population.query("scenario == 'base' and year == 2006 and sex == 'female'")
    oldest = rows.query("age == 40")
    share = oldest.query("status == 'married'").persons.sum() / oldest.persons.sum()
    surface = panel(plots.plot_lexis(varied), "Women").collections[0].get_array()
    assert surface[-1, -1] == pytest.approx(100 * share)


def test_differences_are_taken_in_the_years_that_both_keep(varied):
    figure = plots.plot_differences(varied)
    husbands = "sex == 'male' and status == 'married' and scenario == '{}'"
    base, apart = (yearly(varied.population, husbands.format(n)) for n in ("base", "apart"))
    assert_allclose(line(figure, "Men: married", "apart"), apart - base, atol=1e-8)
    assert line(figure, "Men: married", "coarse").tolist() == [0, 0]  # 2000 and 2004


def test_factors_and_the_gap_are_the_stored_ones(varied):
    assert_allclose(
        line(plots.plot_factors(varied), "marriage", "women"),
        yearly(
            varied.consistency, "scenario == 'base' and event == 'marriage' and sex == 'female'"
        ),
    )
    rows = "scenario == 'apart' and sex == '{}' and transition == '{}'"
    widows = yearly(varied.events, rows.format("female", "widowhood"))
    husbands = yearly(varied.events, rows.format("male", "death_married"))
    gap = line(plots.plot_gap(varied), "widowhood less spouses' deaths", "women")
    assert_allclose(gap, 200 * (widows - husbands) / (widows + husbands), atol=1e-5)


@pytest.mark.parametrize("draws", [40, 7])
def test_a_fan_is_the_quantiles_of_each_draws_total(varied, draws):
    rows = varied.population.query(f"scenario == 'drawn' and sex == 'male' and draw < {draws}")
    totals = rows.query("year == 2006").groupby("draw").persons.sum()
    axes = panel(plots.plot_fans(varied, draws=draws), "Men: all statuses")
    corners = axes.collections[0].get_paths()[0].vertices
    assert_allclose(np.unique(corners[corners[:, 0] == 2006, 1]), totals.quantile([0.05, 0.95]))
    assert axes.lines[0].get_ydata()[-1] == pytest.approx(totals.median())


def test_the_squeeze_is_tuljapurkar_li_and_feldmans_ratio(varied):
    persons = varied.population.query("scenario == 'base'")
    persons = persons.groupby(["year", "sex", "age"]).persons.sum()
    firsts = varied.events.query("scenario == 'base' and transition == 'first_marriage'")
    frequency = firsts.groupby(["year", "sex", "age"]).events.sum()[2001] / persons[2001]
    partners = (persons[2006] * frequency).groupby("sex").sum()
    drawn = plots.plot_squeeze(varied).axes[0].lines[0].get_ydata()
    assert drawn[-1] == pytest.approx(100 * partners["male"] / partners["female"])


def test_a_status_keeps_its_colour_and_twelve_can_be_told_apart(varied, awkward):
    def looks(result):
        lines = panel(plots.plot_persons(result), "Men").lines[:-1]
        return {x.get_label(): (to_hex(x.get_color()), x.get_linestyle()) for x in lines}

    married = looks(varied)["married"]
    assert looks(project(samples.chain(["married", "other"])))["married"] == married
    assert to_hex(plots.plot_pyramid(varied).axes[0].patches[1].get_facecolor()) == married[0]
    orders = looks(project(samples.chain(["married", "married_2"])))
    assert orders["married 2"] == (married[0], "--")
    assert len(set(looks(awkward).values())) == 12


def test_names_stay_text(awkward):
    def texts(figure):
        svg = io.StringIO()
        with matplotlib.rc_context({"svg.fonttype": "none"}):
            figure.savefig(svg, format="svg")
        return {text.strip() for text in ElementTree.fromstring(svg.getvalue()).itertext()}

    found = texts(plots.plot_pyramid(awkward, scenario="$\\frac$", region="=1+1"))
    assert {"<script>", "=1+1", "$\\frac$", "Scenario $\\frac$; region =1+1"} <= found
    legend = plots.plot_differences(awkward, table="events").legends[0]
    assert len(legend.get_texts()) == 6  # `_hidden` among them


@pytest.mark.parametrize(
    ("plot", "options", "message"),
    [
        (plots.plot_pyramid, {"year": 2010}, "The nearest is 2004"),
        (plots.plot_persons, {"scenario": "bas"}, "Did you mean 'base'"),
        (plots.plot_events, {"region": "North"}, "has no region 'North'"),
        (plots.plot_lexis, {"status": "married"}, "has no status 'married'"),
        (plots.plot_factors, {}, "no balances"),
        (plots.plot_gap, {}, 'consistency.rule = "none"'),
        (plots.plot_fans, {}, r"Add \[uncertainty\]"),
        (plots.plot_couples, {}, "did not use the couples model"),
        (plots.plot_squeeze, {}, "no first marriages"),
    ],
)
def test_what_cannot_be_drawn_is_refused_with_a_remedy(awkward, plot, options, message):
    with pytest.raises(InputError, match=message):
        plot(awkward, **options)
