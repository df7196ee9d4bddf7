"""Graduating marriages by both spouses' ages."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import sparse, special

from ...states.arrays import Floats
from ...states.reading import Source
from ...states.space import SEXES
from ...tables.errors import InputError, warn
from ...tables.text.spans import span_label
from ..checks import check_choice
from .criteria import FitError, deviance_residuals, jacobian, standard_errors
from .forms import DENOMINATORS, Form
from .pairs import BOUNDS, SPOUSES, Pairs, read_pairs
from .results import Attempt, Graduation
from .surface_fit import PairCounts, fit_form


@dataclass(frozen=True, kw_only=True, repr=False)
class Surface(Attempt):
    """A surface fitted to one table of marriages by the ages of groom and bride."""

    _form: Form
    _coefficients: Floats
    _box: tuple[Floats, Floats]

    def at(self, *, groom_age: ArrayLike, bride_age: ArrayLike) -> Floats:
        """The surface at any exact ages, which broadcast together, for one year of each.

        The formulas can turn upwards away from the data, so outside the table's ages the value is
        never above that at the nearest ages inside.
        """
        return np.asarray(np.exp(self._log(groom_age, bride_age)))

    def partner_shares(self, sex: str, ages: ArrayLike, partner_ages: ArrayLike) -> Floats:
        """[ages, partner ages]: whom people of this sex marry; each row sums to 1.

        Beyond the table's ages, people keep the age gaps of the nearest age inside. A row is 0 if
        the surface is 0 at all of `partner_ages`. The other sex's shares are right only for a
        surface of counts, since rates leave out how many there are of each age.
        """
        check_choice("sex", sex, SEXES)
        self.check()
        own = np.atleast_1d(np.asarray(ages, dtype=float))[:, None]
        inside = np.clip(own, *self._box[SEXES.index(sex)][[0, -1]])
        partner = np.asarray(partner_ages, dtype=float) + inside - own
        log = self._log(inside, partner) if sex == "male" else self._log(partner, inside)
        possible = np.isfinite(log).any(axis=1, keepdims=True)
        return np.asarray(special.softmax(np.where(possible, log, 0), axis=1) * possible)

    def margin(self, sex: str) -> pd.DataFrame:
        """`observed` and `fitted` by this sex's `age`, summed over the partner's ages in the table.

        These are one-sex rates for the sex whose rates were fitted, and marriages for a table of
        counts. The other sex's margin of rates with exposures is given in marriages.
        """
        check_choice("sex", sex, SEXES)
        table = self.table
        if "exposure" in table and sex != self.settings["sex"]:
            table[["observed", "fitted"]] = table[["observed", "fitted"]].mul(
                table["exposure"], axis=0
            )
        sums = table.groupby(SPOUSES[sex], sort=False)[["observed", "fitted"]].sum()
        sums = sums.sort_index(key=lambda labels: labels.str.split("-").str[0].astype(int))
        return sums.rename_axis("age").reset_index()

    @property
    def margins(self) -> pd.DataFrame:
        """Both margins, with `spouse` saying whose age it is."""
        parts = [self.margin(sex).assign(spouse=SPOUSES[sex].removesuffix("_age")) for sex in SEXES]
        return pd.concat(parts, ignore_index=True)[["spouse", "age", "observed", "fitted"]]

    def _log(self, groom_age: ArrayLike, bride_age: ArrayLike) -> Floats:
        self.check()
        ages = [np.maximum(np.asarray(age, dtype=float), 0) for age in (groom_age, bride_age)]
        nearest = [np.clip(age, box[0], box[-1]) for age, box in zip(ages, self._box, strict=True)]
        here, edge = (
            self._form.log_rate(self._coefficients, self._form.terms(*pair))
            for pair in (ages, nearest)
        )
        return np.asarray(np.minimum(here, edge))


def graduate_surface(
    source: Source,
    *,
    form: int | Sequence[int] = 5,
    method: str = "least-squares",
    sex: str | None = None,
    age_basis: str | None = None,
    by: str | Sequence[str] = (),
) -> Graduation[Surface]:
    """Fit Mønnesland's (1979) surfaces to marriages by the ages of groom and bride.

    The table has `groom_age` and `bride_age` (or `husband_age` and `wife_age`), with `rate`, with
    `marriages`, or with `marriages` and `exposure`. Groups are fitted apart as in `graduate`.

    Args:
        form: 1 to 7, or several to compare them.
        method: `least-squares` on the cells above 0, as in the paper, or `poisson` on all cells.
        sex: whose rates they are, if no column says so; by default women's.
        age_basis: `end_of_year` centres age x on exact age x, and `event` on x + 0.5.
    """
    numbers = list(dict.fromkeys(np.atleast_1d(form).tolist()))
    if not numbers or not set(numbers) <= set(DENOMINATORS):
        raise InputError(f"There is no form {form}. Use 1 to 7; the paper chose 5.")
    check_choice("method for a surface named", method, ("least-squares", "poisson"))
    tables = read_pairs(
        source, by=[by] if isinstance(by, str) else by, sex=sex, age_basis=age_basis
    )
    fits = [_fit(pairs, Form(number), method) for pairs in tables for number in numbers]
    for fit in fits:
        if not fit.converged:
            warn(fit.message)
    return Graduation(tuple(fits))


def _fit(pairs: Pairs, form: Form, method: str) -> Surface:
    cells = _cells(pairs)
    if method == "poisson" and cells.exposure is None:
        raise InputError(
            f"{pairs.place}: the method poisson needs counts. Add the column `marriages`, or use "
            "least-squares."
        )
    used = cells.observed > 0 if method == "least-squares" else cells.observed >= 0
    name = f"surface-{form.number}"
    settings = {"observed": pairs.measures, "sex": pairs.sex, "age_offset": pairs.offset}
    box = (np.unique(cells.groom), np.unique(cells.bride))
    try:
        coefficients, covariance = fit_form(form, cells, used, method)
        parts = _numbers(pairs, cells, used, form, coefficients, covariance)
    except FitError as error:
        coefficients, parts = (
            np.empty(0),
            {"message": f"{pairs.place}: the {name} fit failed: {error}"},
        )
    return Surface(
        curve=name,
        group=pairs.group,
        settings=settings | {"method": method},
        _form=form,
        _coefficients=coefficients,
        _box=box,
        **parts,
    )


def _cells(pairs: Pairs) -> PairCounts:
    """A group sums its single years, except that a rate is the mean over its own sex's ages."""
    members = [
        (cell, groom, bride, 1 / (last - first + 1 if pairs.sex == "male" else high - low + 1))
        for cell, (first, last, low, high) in enumerate(pairs.cells[BOUNDS].to_numpy())
        for groom in range(first, last + 1)
        for bride in range(low, high + 1)
    ]
    owner, grooms, brides, share = np.array(members).T
    weight = share if pairs.measures == "rate" else np.ones(len(share))
    return PairCounts(
        groom=grooms + pairs.offset,
        bride=brides + pairs.offset,
        link=sparse.csr_array((weight, (owner.astype(int), np.arange(len(owner))))),
        observed=pairs.cells["observed"].to_numpy(float),
        exposure=pairs.cells["exposure"].to_numpy(float) if "exposure" in pairs.cells else None,
    )


def _numbers(
    pairs: Pairs, cells: PairCounts, used: np.ndarray, form: Form, best: Floats, covariance: Floats
) -> dict[str, Any]:
    fitted, slopes = cells.predict(form, best)
    observed, frame = cells.observed, pairs.cells
    table = pd.DataFrame(
        {n: list(map(span_label, frame[f"{n}_from"], frame[f"{n}_to"])) for n in SPOUSES.values()}
    )
    squares = float(np.sum((observed - fitted)[used] ** 2))
    criteria = {
        "r_squared": 1 - squares / max(float(np.var(observed[used]) * used.sum()), 1e-300),
        "squares_all": squares,
        "degrees_of_freedom": float(used.sum() - form.size),
    }
    residual = observed - fitted
    if cells.exposure is not None:
        residual = deviance_residuals(observed, fitted, cells.exposure)
        criteria["deviance"] = float(np.sum(residual[used] ** 2))
        if pairs.measures == "rate":
            table["exposure"] = cells.exposure
        _doubt(pairs.place, form, observed * cells.exposure, fitted * cells.exposure)
    errors = standard_errors(slopes, covariance)
    names = [f"a{number + 1}" for number in range(form.size)]
    spread = standard_errors(jacobian(form.published, best), covariance)
    return {
        "criteria": criteria,
        "_parameters": dict(zip(names, form.published(best).tolist(), strict=True)),
        "_errors": dict(zip(names, spread.tolist(), strict=True)),
        "_table": table.assign(
            observed=observed, fitted=fitted, se=errors, residual=residual, used=used
        ),
        "_rates": _own_rates(pairs, cells, form, best),
    }


def _doubt(place: str, form: Form, events: Floats, expected: Floats) -> None:
    known = ~np.isnan(events)
    events, expected = events[known], expected[known]
    if not 0.75 < (ratio := expected.sum() / events.sum()) < 1 / 0.75:
        warn(
            f"{place}: form {form.number} gives {ratio:.2f} times the table's marriages. "
            "--method poisson keeps their total."
        )
    elif (stray := events[expected < 1e-6 * events].sum() / events.sum()) > 0.01:
        warn(
            f"{place}: {stray:.0%} of the marriages are at ages where form {form.number} is next "
            "to 0. Try a form with more parameters, such as 5 or 7."
        )


def _own_rates(pairs: Pairs, cells: PairCounts, form: Form, best: Floats) -> pd.DataFrame:
    """The one-sex rates: at each exact age, the sum over the partners' ages in the table."""
    if pairs.measures != "rate":
        return pd.DataFrame()
    own, other = (cells.groom, cells.bride) if pairs.sex == "male" else (cells.bride, cells.groom)
    ages = np.arange(int(own.min()), int(own.max()) + 1)
    pair = (ages[:, None].astype(float), np.arange(other.min(), other.max() + 0.1))
    terms = form.terms(*(pair if pairs.sex == "male" else pair[::-1]))
    sums = np.exp(form.log_rate(best, terms)).sum(axis=1)
    rates = pd.DataFrame({"age": ages.astype(str), "rate": sums})
    return rates if "sex" in pairs.group else rates.assign(sex=pairs.sex)
