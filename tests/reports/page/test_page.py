"""The page, as a reader meets it in Chromium."""

import shutil

import pytest

from nuptia.projections import project
from nuptia.reports.charts import facts
from nuptia.reports.page.writing import write_report
from nuptia.reports.summaries import choice, digest
from nuptia.reports.summaries.tally import ScenarioReader
from nuptia.tables.errors import InputError
from tests.reports import samples

QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        pytest.skip("chromium is not on PATH")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=QUIET)


@pytest.fixture
def visit(browser):
    """Opens a report. The test fails if the page has an error or asks for any other file."""
    faults, pages = [], []

    def opened(path, width=1100, **options):
        page = browser.new_page(viewport={"width": width, "height": 900}, **options)
        pages.append(page)
        page.on("pageerror", lambda error: faults.append(error))
        page.on("console", lambda message: faults.append(message.text))
        page.on("request", lambda r: r.url in path.as_uri() or faults.append(r.url))
        page.goto(path.as_uri())
        return page

    yield opened
    for page in pages:
        page.close()
    assert faults == []


@pytest.fixture(scope="module")
def varied(tmp_path_factory):
    result = samples.stored(samples.varied, tmp_path_factory.getbasetemp())
    return result, write_report(result.folder)


def pyramid(page):
    return page.locator("#pyramid .panels").inner_html()


def test_the_selectors_change_the_figures_and_the_table(varied, visit):
    result, path = varied
    page = visit(path)
    assert path == result.folder / "report.html"
    assert page.inner_text("#pyramid h3").endswith("2006")
    drawings = [pyramid(page)]

    page.fill("#year", "2")
    assert page.inner_text("#pyramid h3").endswith("2002")
    drawings.append(pyramid(page))

    page.select_option("#scenario", "apart")
    assert page.inner_text("#pyramid h3").endswith("2002")
    drawings.append(pyramid(page))

    page.select_option("#region", "South")
    drawings.append(pyramid(page))
    assert len(set(drawings)) == 4
    assert page.inner_text("#lexis .subject") == "Scenario apart; region South"
    where = {"scenario": "apart", "region": "South", "year": 2006}
    wives = result.read(by=[], sex="female", status="married", **where).persons.item()
    assert page.locator("#key-figures tr").nth(7).inner_text().split()[-1] == f"{wives:,.0f}"

    page.fill("#year", "5")
    page.select_option("#scenario", "coarse")  # it keeps 2000, 2004, 2008 and 2009
    assert page.inner_text("#pyramid h3").endswith("2004")
    assert page.input_value("#region") == "South"


def test_fans_follow_the_scenario_and_the_gap_is_always_there(varied, visit):
    page = visit(varied[1])
    assert "no draws" in page.inner_text("#fans")
    assert page.inner_text("#gap .subject") == "Scenario apart"
    page.select_option("#scenario", "drawn")
    assert page.locator("#fans .panels svg").count() == 10
    assert "median of 40 draws" in page.inner_text("#fans .subject")
    for part in ("#headline", "#fans figcaption"):
        assert "The intervals include yearly shocks" in page.inner_text(part)


def test_the_headline_has_the_stored_interval_and_shares(varied):
    rows = varied[0].population.query("scenario == 'drawn'")
    everyone, married = (
        some.groupby(["year", "draw"]).persons.sum()
        for some in (rows, rows.query("status == 'married'"))
    )
    low, high = everyone[2006].quantile([0.05, 0.95])
    shares = (married / everyone).groupby("year").median()
    text = facts.headline(digest.Digest(ScenarioReader(varied[0]), "drawn"), None)
    assert f"between {low:,.0f} and {high:,.0f}." in text
    assert f"are {shares[2000]:.1%} of it at the start and {shares[2006]:.1%} at the end" in text


def test_pointing_at_a_line_reads_out_the_stored_number(varied, visit):
    result, path = varied
    page = visit(path)
    panel = page.locator("#persons .panels svg").last
    panel.hover(position={"x": panel.bounding_box()["width"] - 16, "y": 100})
    everyone = result.read(by=[], scenario="base", year=2006).persons.item()
    assert page.inner_text("#tip") == f"2006\nall statuses: {everyone:,.0f}"


def test_a_phone_needs_no_sideways_scrolling(varied, visit):
    assert visit(varied[1], width=360).evaluate("document.documentElement.scrollWidth") == 360


def test_without_scripts_the_tables_and_a_pyramid_remain(varied, visit):
    page = visit(varied[1], java_script_enabled=False)
    assert page.locator("#key-figures tbody tr").count() == 10
    assert page.locator("#pyramid img").bounding_box()["height"] > 300


def test_names_stay_text_with_twelve_statuses_and_no_balances(tmp_path_factory, visit):
    result = samples.stored(samples.awkward, tmp_path_factory.getbasetemp())
    page = visit(write_report(result))
    assert page.locator("#scenario option").all_text_contents() == list(result.scenarios)
    for scenario in (samples.SCRIPT, "<script>", "=1+1"):
        page.select_option("#scenario", scenario)
        for region in ("<script>", "=1+1"):
            page.select_option("#region", region)
            assert page.inner_text("#pyramid .subject") == f"Scenario {scenario}; region {region}"
    legend = page.locator("#pyramid .legend li").all_inner_texts()
    assert (legend[:2], len(legend)) == (["<script>", "=1+1"], 13)
    assert samples.SCRIPT in page.inner_text("#differences .legend")
    assert "any status but <script>" in page.inner_text("#lexis h3")
    assert "nothing for them to agree on" in page.inner_text("#consistency")
    assert page.locator("script").count() == 2
    assert page.evaluate("window.hacked") is None


@pytest.mark.filterwarnings("ignore::nuptia.states.InputWarning")
def test_any_of_many_regions_can_be_chosen_in_a_small_page(tmp_path, visit):
    names = [samples.SCRIPT, *(f"R{i}" for i in range(1, 60))]
    result = project(samples.marital(names, years=2, variants={"low": {"scale.death": 0.5}}))
    path = write_report(result, tmp_path / "many.html")
    assert path.stat().st_size < 800_000
    page = visit(path)
    assert page.locator("#region option").all_text_contents() == ["All regions", *names]
    assert "groups of 5" in page.inner_text("#left-out")
    assert "each group" not in page.inner_text("#pyramid .panels")

    page.select_option("#scenario", "low")
    page.click("#regions a:text-is('R59')")
    page.wait_for_selector("#differences .subject:has-text('region R59')")
    assert page.input_value("#region") == "R59"
    where = {"scenario": "low", "region": "R59", "year": 2002, "sex": "female", "status": "married"}
    wives = result.read(by=["age"], age_groups=5, **where).set_index("age").persons
    assert page.locator("#key-figures tr").nth(7).inner_text().split()[-1] == f"{wives.sum():,.0f}"
    panel = page.locator("#pyramid .panels svg")
    panel.hover(position={"x": 600, "y": 440 - 418 * 27 / 45})
    assert "Women aged 25-29" in page.inner_text("#tip")
    assert f"\nmarried: {wives[25]:,.0f}" in page.inner_text("#tip")

    page.select_option("#region", samples.SCRIPT)
    page.wait_for_selector("#lexis .subject:has-text('hacked')")
    assert page.evaluate("window.hacked") is None


def test_the_references_regions_are_all_kept_and_fewer_draws_are_read(varied, monkeypatch):
    monkeypatch.setattr(choice, "MOST_VIEWS", 5)
    monkeypatch.setattr(digest, "_MOST_NUMBERS", 16_000)
    source = ScenarioReader(varied[0])
    selection = choice.Selection(source, None, None, None)
    assert [(d.name, r) for d, r in selection.views if r] == [("base", "North"), ("base", "South")]
    assert "2 of the 8 pairs" in selection.left_out()[0]
    assert "the first 27 of 40 draws" in selection.left_out()[1]
    assert choice.Selection(source, "drawn", None, 40).left_out()[1:] == []


def test_a_users_own_page_is_not_replaced_unasked(cli, small, tmp_path):
    folder = project(small, tmp_path / "result", overrides={"years": 1}).folder
    (folder / "report.html").write_text("<h1>Mine</h1>")
    done = cli("report", folder)
    assert done.status == 2 and "with -o" in done.err
    assert (folder / "report.html").read_text() == "<h1>Mine</h1>"
    assert cli("report", folder, "-o", folder / "report.html").status == 0
    assert cli("report", folder).status == 0
    (tmp_path / "link.html").symlink_to(small.with_name("rates.csv"))
    assert "is an input" in cli("report", folder, "-o", tmp_path / "link.html").err


def test_a_sweep_and_draws_are_cut_off_and_the_page_says_so(tmp_path):
    sweep = {"scale.divorce": [k / 10 for k in range(1, 31)]}
    variants = {"drawn": {"scale.divorce": 1, "uncertainty": {"draws": 9, "sd": {"death": 0.1}}}}
    result = project(samples.marital(years=1, sweep=sweep, variants=variants))
    page = write_report(result, tmp_path / "sweep.html", draws=5).read_text(encoding="utf-8")
    assert f"{choice.MOST_SCENARIOS} of the 31 scenarios" in page
    assert "the first 5 of 9 draws" in page
    assert page.count('"headline":') == choice.MOST_SCENARIOS
    assert "No scenario here has consistency off" in page
    assert "consistency.rule = &#34;none&#34;" in page
    with pytest.raises(InputError, match="Name the file"):
        write_report(result)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--scenario", "apar"], "Did you mean 'apart'"),
        (["--region", "north"], "Did you mean 'North'"),
        (["-o", "{}/run.json"], "belongs to the result"),
        (["-o", "{}/events.parquet/page.html"], "belongs to the result"),
        (["-o", "{}/page.pdf"], "End the name in .html"),
    ],
)
def test_the_command_refuses_with_a_remedy(varied, cli, options, message):
    folder = varied[0].folder
    done = cli("report", folder, *(option.format(folder) for option in options))
    assert done.status == 2
    assert message in done.err


def test_the_command_shows_the_scenarios_and_regions_named(varied, cli, tmp_path):
    path = tmp_path / "some.html"
    done = cli("report", varied[0].folder, "-o", path, "--scenario", "apart", "--region", "North")
    assert (done.status, done.out) == (0, f"{path}\n")
    assert path.read_text(encoding="utf-8").count('"headline":') == 4


@pytest.mark.filterwarnings("ignore::nuptia.states.InputWarning")
def test_couples_have_a_year_selector_of_their_own(tmp_path_factory, visit):
    page = visit(write_report(samples.stored(samples.coupled, tmp_path_factory.getbasetemp())))
    assert "Choose a scenario that uses the couples model" in page.inner_text("#couples")
    page.select_option("#scenario", "couples")
    before = page.inner_html("#couples .panels")
    page.fill("#couples-year", "0")
    assert page.inner_text("#couples h3").endswith("2001")
    assert page.inner_html("#couples .panels") != before
    assert page.locator("#age-gap .panels svg, #squeeze .panels svg").count() == 4
    assert page.locator("#survivors .panels svg:has-text('age at death')").count() == 3
