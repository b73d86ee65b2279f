"""Many fits at once, on joblib: of given series, or of simulated ones."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from nigutils.checks import MAX_STUDY_VALUES, Seed, as_count, check_size
from nigutils.doubts import Doubt, Note, Reason, digest, warn
from nigutils.estimate import estimate, likelihood_of
from nigutils.estimate.review import doubts_about, notes_on
from nigutils.laws import FAMILIES
from nigutils.parts.process import ARProcess
from nigutils.parts.spec import Spec
from nigutils.progress import progress_bar
from nigutils.series.data import prepare

_MAX_PATHS = 1_000_000
_PAPERS_METHODS = ("yw", "cls", "em")


class _Outcome(NamedTuple):
    """What a worker sends back of one fit."""

    values: list[float]
    llf: float
    converged: bool
    doubts: list[Doubt]
    note: str


def fit_many(paths: Any, *, method: str = "ml", n_jobs: int = 1, **options: Any) -> pd.DataFrame:
    """Fit the same model to many series.

    Parameters
    ----------
    paths : array_like, dict or pandas.DataFrame
        The rows of an array, the items of a list or dict, or the **columns** of
        a DataFrame. Their lengths may differ.
    method : str, default "ml"
        As in `AR.fit`.
    n_jobs : int, default 1
        Worker processes; -1 for all cores. The results do not depend on it. Under
        joblib's Dask backend too, 1 runs one series at a time, so pass -1.
    **options
        Any option of `AR` but `exog` and `proxy`. The variance is constant unless an equation
        is named, so that every series has the same parameters.

    Returns
    -------
    pandas.DataFrame
        A row per series: the parameters, llf, converged and note. The note holds what
        `Fit.notes` would. A series that cannot be fitted gets NaN, and the reason there.

    Examples
    --------
    >>> good = nu.NIG(alpha=1, delta=1).rvs(500, rng=1)
    >>> table = nu.fit_many({"good": good, "flat": [2.0] * 500})
    >>> table["converged"].tolist()
    [True, False]
    >>> table.loc["flat", "note"]
    'y is constant at 2, so there is no noise to model.'
    """
    spec = Spec.of(options)
    if spec.is_open:
        raise ValueError("fit_many needs one model for all. Name a volatility, or pass None.")
    spec.check_method(method)
    if isinstance(paths, pd.DataFrame | Mapping):
        index, series = pd.Index(paths.keys()), [values for _, values in paths.items()]
    else:
        series = list(paths) if np.iterable(paths) else [paths]
        index = pd.RangeIndex(len(series))
    if series and all(map(np.isscalar, series)):
        raise ValueError("paths must hold several series, one a row. For one, use AR.")
    fits = _run(partial(_fit_one, spec, method), series, n_jobs)
    rows = [[*fit.values, fit.llf, fit.converged, fit.note] for fit in fits]
    return pd.DataFrame(rows, index=index, columns=[*spec.names, "llf", "converged", "note"])


def monte_carlo(
    process: ARProcess,
    *,
    n: int = 1000,
    paths: int = 1000,
    methods: Sequence[str] = _PAPERS_METHODS,
    law: str | None = None,
    trend: str | None = None,
    skew: bool | None = None,
    rng: Seed = None,
    n_jobs: int = 1,
) -> pd.DataFrame:
    """Simulate paths of a process, and fit each by several methods.

    A path's random stream comes from the seed and the path's number. So the
    results are the same for any `n_jobs`, and a short study is the beginning
    of a long one.

    Parameters
    ----------
    process : ARProcess
        The truth.
    n, paths : int, default 1000
        Length and number of paths: up to a million paths, and 10 billion values.
    methods : sequence of str, default ("yw", "cls", "em")
        Estimators, as in `AR.fit`. For a law other than the NIG, the default is
        all that serve it.
    law : {"nig", "t", "normal"}, optional
        The law to fit. By default, the process's own.
    trend, skew : optional
        As in `AR`. By default mu or beta is estimated if the process's is not 0.
    rng : int or numpy.random.Generator, optional
        Seed or generator.
    n_jobs : int, default 1
        Worker processes, as in `fit_many`; -1 for all cores.

    Returns
    -------
    pandas.DataFrame
        Columns path, method, parameter, estimate, truth, converged and note. The note is
        empty unless the fit is in doubt, as at a boundary, or failed and has NaN estimates.
        If the fitted law is not the process's, its own parameters have no truth, and get NaN there.

    Warns
    -----
    FitWarning
        Once, with a count of each reason, if any fit failed or is in doubt.

    Examples
    --------
    >>> process = nu.ARProcess(rho=[0.5], innovations=nu.NIG(alpha=1, delta=1))
    >>> study = nu.monte_carlo(process, n=1000, paths=20, methods=["ml"], rng=1)
    >>> print(study.query("parameter == 'rho1'")["estimate"].mean().round(1))
    0.5
    """
    if not isinstance(process, ARProcess):
        raise TypeError(f"process must be an ARProcess, not {process!r}.")
    n, paths = as_count(n, "n", least=1), as_count(paths, "paths", least=1, most=_MAX_PATHS)
    check_size(n * paths, "paths * n", MAX_STUDY_VALUES)
    shocks = process.innovations
    own = next(name for name, family in FAMILIES.items() if isinstance(shocks, family.law))
    law = own if law is None else law
    if trend is None:  # another law has no beta to supply the mean
        trend = "c" if shocks.mu or (law != own and shocks.skewness()) else "n"
    if skew is None:
        skew = law == own and shocks.skewness() != 0
    spec = Spec(lags=process.rho.size, law=law, trend=trend, skew=skew)
    if methods is _PAPERS_METHODS and law != "nig":
        methods = spec.family.methods
    methods = [methods] if isinstance(methods, str) else list(dict.fromkeys(methods))
    for method in methods or [""]:
        spec.check_method(method, "each of methods")
    entropy = np.random.default_rng(rng).integers(2**63, size=2).tolist()
    work = partial(_fit_path, process, n, entropy, methods, spec)
    trial = prepare(process.simulate(min(n, 10_000), rng=0), **spec.options)
    likelihood_of(spec, trial.rows)  # a path too short to fit fails here, before the study

    names = spec.names
    estimates = np.empty((paths, len(methods), len(names)))
    converged = np.empty(estimates.shape, dtype=bool)
    notes = np.full(estimates.shape, "", dtype=object)
    doubts: list[list[Doubt]] = []
    for path, fits in enumerate(_run(work, range(paths), n_jobs)):
        for j, fit in enumerate(fits):
            estimates[path, j], converged[path, j] = fit.values, fit.converged
            if fit.doubts:
                notes[path, j] = fit.note
                doubts.append(fit.doubts)
    if doubts:
        share = f"{len(doubts)} of {paths * len(methods)}"
        warn(Note(f"{share} fits are in doubt. {digest(doubts)}", "many_fits"))
    of_law = [getattr(shocks, name) if law == own else np.nan for name in spec.law_names]
    truth = [*process.rho, *np.zeros(len(spec.term_names)), *of_law]
    keys = [range(paths), methods, names]
    table = pd.MultiIndex.from_product(keys, names=["path", "method", "parameter"])
    return table.to_frame(index=False).assign(
        estimate=estimates.ravel(),
        truth=np.tile(truth, paths * len(methods)),
        converged=converged.ravel(),
        note=notes.ravel(),
    )


def _fit_one(spec: Spec, method: str, y: Any) -> _Outcome:
    try:
        data = prepare(y, **spec.options)
        found = estimate(data, method)
    except (ValueError, TypeError, ArithmeticError) as error:
        failure = Doubt(Reason.FIT_FAILED, what="fit", error=str(error))
        return _Outcome([math.nan] * len(spec.names), math.nan, False, [failure], str(error))
    values, llf = list(found.params.named.values()), data.rows.log_likelihood(found.params)
    doubts = doubts_about(data, found)
    note = " ".join(notes_on(data, found, doubts))
    return _Outcome(values, llf, bool(found.converged), doubts, note)


def _fit_path(
    process: ARProcess, n: int, entropy: list[int], methods: list[str], spec: Spec, path: int
) -> list[_Outcome]:
    y = process.simulate(n, rng=np.random.SeedSequence(entropy, spawn_key=(path,)))
    return [_fit_one(spec, method, y) for method in methods]


def _run(work: Callable[[Any], Any], items: Sequence[Any], n_jobs: int) -> Iterable[Any]:
    """Return the result for each item, in order."""
    from joblib import Parallel, delayed  # slow to import, and seldom needed

    if as_count(n_jobs, "n_jobs", least=-1024, most=1024) == 0:
        raise ValueError("n_jobs must not be 0. Use 1, or -1 for all cores.")
    results = Parallel(n_jobs=n_jobs, return_as="generator")(delayed(work)(x) for x in items)
    return progress_bar(results, "series", total=len(items))
