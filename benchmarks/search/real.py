"""Regressions drawn from published data sets: a few of their regressors, on part of their rows.

The data come from statsmodels and from R's packages plm, lme4 and strucchange, which credit their
sources. On Debian: apt-get install r-cran-plm r-cran-lme4 r-cran-strucchange.
"""

import io
import shutil
import subprocess
from functools import cache

import numpy as np
import pandas as pd

# Each entry is a data set, its response, and the regressors to choose from.
SERIES = [
    ("macrodata", "log(realcons)", "log(realdpi) log(cpi) tbilrate log(pop) unemp"),
    ("macrodata", "log(m1/cpi)", "log(realgdp) tbilrate infl year"),
    ("macrodata", "infl", "unemp infl.shift() tbilrate log(m1)"),
    ("macrodata", "realinv", "realgdp realint realgovt realinv.shift()"),
    ("danish_data", "lrm", "lry lpy ibo ide"),
    ("copper", "WORLDCONSUMPTION", "COPPERPRICE INCOMEINDEX ALUMPRICE TIME"),
    ("interest_inflation", "R", "Dp R.shift() year"),
    ("strucchange::PhillipsCurve", "dw", "dp1 du u1 dp"),
    ("strucchange::PhillipsCurve", "w", "p u w.shift()"),
    ("strucchange::GermanM1", "m", "y R p m1"),
    ("strucchange::GermanM1", "dm", "dy2 dR dp m1 y1 R1"),
    ("strucchange::USIncExp", "log(expenditure)", "log(income) log(expenditure).shift()"),
    ("strucchange::durab", "y", "lag"),
]
CROSS_SECTIONS = [
    ("engel", "foodexp", "income log(income)"),
    ("statecrime", "murder", "hs_grad poverty single urban"),
    ("ccard", "AVGEXP", "AGE INCOME INCOMESQ"),
    ("scotland", "YES", "COUTAX UNEMPF MOR GDP"),
    ("plm::Hedonic", "mv", "crim nox rm dis lstat tax"),
    ("plm::RiceFarms", "log(goutput)", "log(size) log(seed) log(totlabor) log(urea)"),
]
# A panel also has the columns that name its units and its periods.
PANELS = [
    ("plm::Produc", "log(gsp)", "log(pcap) log(pc) log(emp) unemp", "state", "year"),
    ("plm::Grunfeld", "inv", "value capital year", "firm", "year"),
    ("plm::Gasoline", "lgaspcar", "lincomep lrpmg lcarpcap", "country", "year"),
    ("plm::EmplUK", "log(emp)", "log(wage) log(capital) log(output)", "firm", "year"),
    ("plm::Cigar", "log(sales)", "log(price/cpi) log(ndi/cpi) log(pimin/cpi) pop", "state", "year"),
    ("plm::Crime", "lcrmrte", "lprbarr lprbconv lpolpc ldensity", "county", "year"),
    ("plm::LaborSupply", "lnhr", "lnwg age", "id", "year"),
    ("plm::Parity", "ls", "lp il ld", "country", "time"),
    ("plm::Snmesp", "y", "n k i w", "firm", "year"),
    ("plm::SumHes", "log(gdp)", "sr log(pop) year", "country", "year"),
    ("lme4::sleepstudy", "Reaction", "Days", "Subject", "Days"),
]


@cache
def table(name):
    """Load a data set of statsmodels, or one of R that is named package::data."""
    if "::" not in name:
        from statsmodels import datasets

        return getattr(datasets, name).load_pandas().data.reset_index(drop=True)
    package, data = name.split("::")
    if not shutil.which("Rscript"):
        raise SystemExit(f"This benchmark reads {data} with Rscript. Install R and {package}.")
    script = f"data({data}, package='{package}'); write.csv(as.data.frame({data}))"
    done = subprocess.run(["Rscript", "-e", script], capture_output=True, text=True, check=False)
    if done.returncode:
        raise SystemExit(f"R could not load {data}. Install its package {package}.")
    return pd.read_csv(io.StringIO(done.stdout))


def _regression(rng, name, response, regressors):
    """Return a label, and y beside an intercept and one to three of the regressors."""
    frame, regressors = table(name), regressors.split()
    chosen = rng.choice(regressors, min(rng.integers(1, 4), len(regressors)), replace=False)
    values = [eval(term, {"log": np.log}, dict(frame)) for term in (response, *chosen)]
    data = pd.concat(values, axis=1, ignore_index=True).astype(float)
    data.insert(1, "const", 1.0)
    return f"{name}: {response} ~ {' + '.join(chosen)}", data.dropna()


def _stretch(rng, values, shortest, longest):
    length = min(rng.integers(shortest, longest + 1), len(values))
    first = rng.integers(len(values) - length + 1)
    return values[first : first + length]


def rows(rng, sources, longest):
    """Return a label, y and X for a stretch of a series or a cross-section."""
    label, data = _regression(rng, *sources[rng.integers(len(sources))])
    data = _stretch(rng, data.to_numpy(), 30, longest)
    return label, data[:, 0], data[:, 1:]


def panel(rng, most_units, most_periods):
    """Return a label, y, X, and the rows' units and periods, for part of a panel."""
    name, response, regressors, *labels = PANELS[rng.integers(len(PANELS))]
    label, data = _regression(rng, name, response, regressors)
    unit, time = (pd.factorize(table(name).loc[data.index, c], sort=True)[0] for c in labels)
    kept = np.isin(time, _stretch(rng, np.unique(time), 6, most_periods))
    kept &= np.isin(unit, rng.permutation(np.unique(unit[kept]))[: rng.integers(8, most_units + 1)])
    data = data.to_numpy()[kept]
    return label, data[:, 0], data[:, 1:], unit[kept], time[kept]
