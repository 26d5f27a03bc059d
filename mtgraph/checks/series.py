"""Checks for faults of lags and arrows: rows that are no series, random walks, and too few lags."""

import re
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from mtgraph.checks.views import (
    ROW_KINDS,
    SHAPE_KINDS,
    clusters_of,
    is_an_id,
    scaled_columns,
    series_in,
    spread_columns,
    total_in_order,
)
from mtgraph.core.check import Check, Doubt
from mtgraph.samples.names import names_a_time
from mtgraph.samples.partition import Partition
from mtgraph.samples.sample import Sample
from mtgraph.samples.scores import normal_scores
from mtgraph.samples.trends import polynomials
from mtgraph.support.arrays import Floats
from mtgraph.support.prose import counted, named, quoted
from mtgraph.support.spelling import typed

_ALPHA = 0.002
# A variable that keeps this much of its last value, or all but so many rows' worth, may be a walk.
# Dickey and Fuller's (1979) 1% point is 21 rows. Without its trend, a walk seems to return sooner.
_LEAST_AUTOCORRELATION, _ROWS_OF_RETURN, _ROWS_WITH_A_TREND = 0.75, 25, 50
_FURTHER_LAGS, _LEAST_OLDER_CORRELATION = 4, 0.08
# In a series, the total moves from row to row as much as its parts. In a sorted table, far less.
_SORTED_STEP_SHARE = 0.05
_WAVE = re.compile(r"(?i)(.+?)(?:[ _.-]?(?:t|w|wave|time|visit)[ _.]?(\d+)|[ _.-](\d+|pre|post))")


class SortedRows(Check):
    name = "sorted-rows"
    summary = "the rows are sorted by a total, and not in time order"
    about = "data"
    explains = (*ROW_KINDS, *SHAPE_KINDS)

    def examine(self, sample: Sample) -> Doubt | None:
        option, values = sample.provenance.analysis.series_option, sample.unfiltered.recorded
        if option not in ("lags", "detrend", "band"):
            return None
        keys = {quoted(name): key for name, key in sample.provenance.sorted_by.items()}
        keys |= {} if (total := total_in_order(sample)) is None else {"their total": total}
        for name, key in keys.items():
            if len(values) < 2 * sample.variables + 10 or not np.isfinite(key).all():
                continue
            parts = values - values.mean(axis=0)
            parts *= np.linalg.lstsq(parts, key - key.mean(), rcond=None)[0]
            steps = np.diff(parts, axis=0)
            if steps.sum(axis=1).var() < _SORTED_STEP_SHARE * steps.var(axis=0).sum():
                return Doubt(
                    f"The rows are sorted by {name}, which is computed from the variables. So "
                    f"{typed(option)} adjusts for that, and links all its parts. Leave it out."
                )
        return None


class RowsArePeople(Check):
    name = "rows-are-people"
    summary = "the rows look like people, and not like moments"
    about = "data"
    explains = (*ROW_KINDS, *SHAPE_KINDS)

    def examine(self, sample: Sample) -> Doubt | None:
        if not sample.provenance.analysis.directed or sample.subject or sample.cluster:
            return None
        waves = defaultdict(list)
        for match in filter(None, map(_WAVE.fullmatch, sample.names)):
            waves[match[1]].append(match[0])
        repeated = [names for names in waves.values() if len(names) > 1]
        if len(repeated) < 2 or np.median(_autocorrelations(sample)) > 2 / np.sqrt(
            sample.observations
        ):
            return None
        return Doubt(
            f"Columns such as {named(repeated[0][:2])} look like waves, and no row resembles the "
            "one before. Arrows need a row for each person and wave. Reshape the table to long "
            f"form (pandas.wide_to_long, or pivot_longer in R), and give {typed('time', 'wave')} "
            f"and {typed('cluster', 'id')}."
        )


class RandomWalks(Check):
    """Finds random walks. They drift together by chance, so the p-values are too small."""

    name = "random-walks"
    summary = "some series wander like random walks"
    explains = ("trend", "dependent-rows", "curved-covariate")

    def examine(self, sample: Sample) -> Doubt | None:
        analysis = sample.provenance.analysis
        length = float(np.median(series_in(sample.unfiltered).sizes))
        if not analysis.directed or length < 5:
            return None
        rows = _ROWS_WITH_A_TREND if analysis.detrend else _ROWS_OF_RETURN
        least = max(_LEAST_AUTOCORRELATION - 0.1 * analysis.detrend, 1 - rows / length)
        walking = _autocorrelations(sample) > least
        # A trend is as autocorrelated, but can be removed.
        if (
            not analysis.detrend
            and np.count_nonzero(_autocorrelations(sample, detrend=True) > 0.5) < 2
        ):
            return None
        if np.count_nonzero(walking) < 2:
            return None
        names = (sample.names[each] for each in spread_columns(sample.variables)[walking])
        return Doubt(
            f"Each value of {named(names, 3)} stays close to the last, with no pull back to a "
            "mean, as with prices. Such series seem to predict one another by chance. Analyse "
            "their steps, or their returns, in place of their levels."
        )


class TooFewLags(Check):
    """Finds an effect from beyond the last lag, which confounds the arrows that are tested."""

    name = "too-few-lags"
    summary = "older rows predict more than the lags allow for"
    explains = ("dependent-rows",)

    def examine(self, sample: Sample) -> Doubt | None:
        from scipy.special import ndtri

        follows, lags = sample.provenance.follows, sample.lags
        if not sample.provenance.analysis.directed or follows is None:
            return None
        places = np.arange(len(follows))
        history = places - np.maximum.accumulate(np.where(follows, 0, places))
        rows, columns = np.flatnonzero(history >= lags), spread_columns(sample.variables)
        series = series_in(sample.unfiltered)
        values = series.centred(normal_scores(sample.unfiltered.recorded[:, columns]))
        present = scaled_columns(sample, columns)
        present -= present.mean(axis=0)
        critical = -ndtri(_ALPHA / 2 / _FURTHER_LAGS / len(columns) ** 2)
        # Removing each subject's mean ties a row to the older ones by itself.
        least = _LEAST_OLDER_CORRELATION + 2 * series.count / len(places)
        room = sample.size.effective_observations / sample.observations
        for lag in range(lags + _FURTHER_LAGS, lags, -1) if room > 0.5 else ():
            older = (
                sample.adjusted(values[rows - lag] * (history[rows] >= lag)[:, None])
                if lag < len(rows)
                else 0 * present
            )
            products = older.T @ present
            sizes = products / (
                np.linalg.norm(older, axis=0)[:, None] * np.linalg.norm(present, axis=0) + 1e-300
            )
            scores = products * np.sqrt(room / (np.square(older).T @ np.square(present) + 1e-300))
            sizes = np.abs(sizes) * (np.abs(scores) > critical)
            np.fill_diagonal(sizes, 0)
            if sizes.max() > least:
                source, target = (
                    sample.names[columns[i]] for i in divmod(sizes.argmax(), len(columns))
                )
                return Doubt(
                    f"{counted(lags, 'lag')} cannot be enough: {quoted(source)} predicts "
                    f"{quoted(target)} {lag} rows later. What it drove in between then gets a "
                    "false arrow.",
                    [{"lags": lag}],
                )
        return None


class PooledSeries(Check):
    name = "pooled-series"
    summary = "several subjects' series are taken as one"
    explains = (
        "clustered-rows",
        "id-as-variable",
        "unlike-groups",
        "trend",
        "dependent-rows",
        "random-walks",
        "too-few-lags",
    )

    def examine(self, sample: Sample) -> Doubt | None:
        if not sample.lags or sample.subject:
            return None
        for owners in _possible_subjects(sample):
            # The means of two or three rows cannot be removed, and clusters are the way for those.
            short = np.median(owners.sizes) < 3
            if owners.count < 2 or (short and sample.cluster):
                continue
            crossing = "" if sample.cluster else "lags cross from one to the next, and "
            covariate = owners.name in sample.covariates
            return Doubt(
                f"The rows belong to {owners.count:,} values of {quoted(owners.name)}, but "
                f"{crossing}differences between their means pass for effects of the past."
                + f" Give it as {typed('subject')}, and not as a covariate."
                * covariate,
                [] if covariate else [{"cluster" if short else "subject": owners.name}],
                summary=f"each {quoted(owners.name)} has a series of its own",
            )
        return None


def _possible_subjects(sample: Sample) -> Iterator[Partition]:
    """Yield possible subjects: the clusters, a column named as an id, or text in runs."""
    if clusters := clusters_of(sample):
        yield from [clusters] if sample.provenance.analysis.directed else []
        return
    # Where time runs on through the table, text that comes in runs names eras.
    is_one_series = sample.provenance.analysis.time or sample.provenance.clock
    for label in (each for each in sample.provenance.labels if not names_a_time(each.name)):
        owners = Partition.numbered(label.name, label.codes + 1)
        in_runs = np.count_nonzero(np.diff(owners.codes)) == owners.count - 1 >= 2
        is_text = label.numbers is None and label.name not in sample.covariates
        if is_an_id(label.name, sample) or (in_runs and is_text and not is_one_series):
            yield owners
    for name, column in zip(sample.names, sample.recorded.T, strict=True):
        if is_an_id(name, sample) and (column == column.round()).all():
            owners = Partition(name, np.unique(column, return_inverse=True)[1])
            yield from (
                [owners]
                if np.count_nonzero(np.diff(column)) < 2 * owners.count < len(column)
                else []
            )


def _autocorrelations(sample: Sample, *, detrend: bool = False) -> Floats:
    """Give the lag-one autocorrelation of some of the variables, within the series."""
    unfiltered, follows = sample.unfiltered, sample.provenance.follows
    series, values = series_in(unfiltered), unfiltered.recorded[:, spread_columns(sample.variables)]
    values = series.centred(unfiltered.adjusted(values / np.abs(values).max(axis=0)))
    if detrend or sample.provenance.analysis.detrend:
        for term in polynomials(np.arange(len(values), dtype=np.float64), series).T[:, :, None]:
            values -= term * (series.means(values * term) * series.sizes[:, None])[series.codes]
    later = np.arange(1, len(values)) if follows is None else np.flatnonzero(follows)
    now, before = values[later], values[later - 1]
    return np.asarray((now * before).sum(axis=0) / (np.square(before).sum(axis=0) + 1e-300))
