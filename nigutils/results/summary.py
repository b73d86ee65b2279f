"""Reports that read well both in a terminal and in a notebook."""

import html
import math
import textwrap
from dataclasses import dataclass
from typing import Any

import pandas as pd

from nigutils.parts.process import is_stationary
from nigutils.parts.spec import Params, Spec
from nigutils.results.verdicts import WIDTH

_METHODS = {
    "ml": "maximum likelihood",
    "em": "EM",
    "yw": "Yule-Walker, then EM",
    "cls": "least squares, then EM",
    "fixed": "fixed parameters",
}


@dataclass(frozen=True, repr=False)
class Summary:
    """A fit's report: print it, or leave it as the last line of a cell."""

    title: str
    table: pd.DataFrame
    facts: dict[str, str]
    notes: list[str]

    def __repr__(self) -> str:
        facts = [f"{name:<24}{value}" for name, value in self.facts.items()]
        notes = [textwrap.fill(f"Note: {note}", WIDTH) for note in self.notes]
        rule = "-" * WIDTH
        return "\n".join([self.title, rule, self.table.to_string(), rule, *facts, *notes])

    def _repr_html_(self) -> str:
        facts = pd.Series(self.facts).to_frame().to_html(header=False, border=0)
        notes = "".join(f"<p>Note: {html.escape(note)}</p>" for note in self.notes)
        title = f"<p><strong>{html.escape(self.title)}</strong></p>"
        # The classes keep MathJax from reading a name's dollar signs as mathematics.
        body = f"{title}{self.table.to_html(border=0)}{facts}{notes}"
        return f'<div class="tex2jax_ignore mathjax_ignore">{body}</div>'


def summarise(fit: Any, spec: Spec, params: Params) -> Summary:
    """Lay out a fit's estimates, its main facts and its notes."""
    table = fit.params.to_frame("estimate")
    facts = {"Method": _METHODS[fit.method]}
    if spec.choice:
        facts["Variance"] = f"{spec.volatility or 'constant'}, chosen automatically"
    if fit.cov_type is not None:
        table["std. error"] = fit.bse
        table[["lower 95%", "upper 95%"]] = fit.conf_int(log=True)
        facts["Converged"] = "yes" if fit.converged else "no"
        facts["Standard errors"] = fit.cov_type
        facts["Log-scale intervals"] = ", ".join(spec.positive_names)
    table = table.map(lambda x: "n/a" if pd.isna(x) else f"{x:.4g}")
    if fit.cov_type is not None:
        pairs = zip(spec.variance.names, params.variance.coefficients, strict=True)
        table.loc[[name for name, value in pairs if value == 0], "std. error"] = "at bound"
        # While other coefficients have errors, omega lacks one because it is held at its floor.
        held = fit.bse[list(spec.variance.names)].isna()
        if spec.has_proxy and held["omega"] and not held.all():
            table.loc["omega", "std. error"] = "at bound"
    facts |= {
        "Rows used": f"{fit.nobs:,}",
        "Log-likelihood": f"{fit.llf:.2f}",
        "AIC, BIC": f"{fit.aic:.2f}, {fit.bic:.2f}",
    }
    name = "" if fit.model.y.name is None else f": {fit.model.y.name}"
    name += "" if spec.transform == "levels" else f", in {spec.transform}"
    volatility = ""
    if spec.volatility:
        proxy = ", a proxy" if spec.has_proxy else ""
        volatility = f"{spec.volatility.upper()} volatility{proxy} and "
    title = f"AR({fit.model.lags}) with {volatility}{spec.family.label} innovations{name}"
    return Summary(title, table, facts | _implied(fit, spec, params) | _mean_check(fit), fit.notes)


def _mean_check(fit: Any) -> dict[str, str]:
    """Say so if the data's mean is over three standard errors from the one implied."""
    z = fit.std_resid
    distance = z.mean() / z.sem() if z.nunique() > 1 else 0.0
    if abs(distance) <= 3 or math.isinf(fit.innovations.var()):
        return {}
    side = "above" if distance > 0 else "below"
    return {"The data's mean": f"{abs(distance):.1f} standard errors {side} the model's"}


def _implied(fit: Any, spec: Spec, params: Params) -> dict[str, str]:
    """Return what the parameters imply of the process."""
    law, mean = params.law, "not stationary"
    if is_stationary(params.rho):
        intercept = params.const if spec.volatility else law.mean()
        mean = f"{intercept / (1 - params.rho.sum()):.4g}"
        if params.slopes.size:
            mean += " with the other terms at 0"
    if spec.volatility:
        persistence, long_run = params.variance.persistence(law), params.variance.long_run(law)
        facts = {"Process mean": mean, "Persistence": f"{persistence:.4f}"}
        facts["Half-life"] = facts["Long-run volatility"] = "none: shocks never fade"
        if persistence < 1 - 1e-12:
            facts["Half-life"] = f"{-1 / math.log2(max(persistence, 1e-300)):.1f} steps"
            facts["Long-run volatility"] = f"{long_run:.4g}"
        observed = math.sqrt((fit.resid**2).mean())
        if math.isfinite(long_run) and not observed / 2 <= long_run <= 2 * observed:
            facts["The data's volatility"] = f"{observed:.4g}, so distrust long forecasts"
    else:
        facts = {"Location mu": f"{law.mu:.4g}", "Innovations' mean": f"{law.mean():.4g}"}
        facts |= {"Process mean": mean, "Innovations' std. dev.": f"{law.std():.4g}"}
    shape = {"Skewness": law.skewness(), "Excess kurtosis": law.excess_kurtosis()}
    return facts | {name: f"{value:.3g}" for name, value in shape.items()}
