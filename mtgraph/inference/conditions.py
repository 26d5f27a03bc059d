"""What the way a sample was built adds to a guarantee: which graph it is, and what it needs."""

from mtgraph.inference.topic import Units
from mtgraph.samples.sample import Sample, contents_of
from mtgraph.support.prose import counted, quoted

IMPUTED = (
    "Missing cells were imputed from a Gaussian model, which assumes that values are missing at "
    "random: whether one is may depend on what was seen, but not on itself."
)
CHOSEN = "The settings were chosen by looking at the data, though not at any p-value."
UNCHECKED = "A check of the assumptions failed to run."


def approximations_of(sample: Sample) -> list[str]:
    """Say why the p-values are not exact, even if the test is."""
    analysis = contents_of(sample).provenance.analysis
    sentences = {
        "Standard errors over clusters get more accurate with their number.": sample.cluster,
        "Adjusting for earlier rows has a bias, which fades as the series get longer.": sample.lags,
        "The trends were fitted, and are removed only as far as they are smooth.": analysis.detrend,
        "The frequencies of a series are independent only if it is long.": analysis.band,
    }
    return [sentence for sentence, applies in sentences.items() if applies]


def band_text(sample: Sample) -> str:
    """Give the band in the user's units, or nothing."""
    analysis = contents_of(sample).provenance.analysis
    if not analysis.band:
        return ""
    return "{:g} to {:g}".format(*analysis.band) + ("" if analysis.step else " cycles a row")


def design_remarks(sample: Sample, units: Units | None) -> list[str]:
    """Say which graph this is and what it needs, if it is not that of the rows as they stand."""
    design, remarks = contents_of(sample).design, []
    if sample.covariates:
        remarks.append("The covariates must act on the means alone, and numbers linearly.")
    if units:
        remarks.append(
            f"Here the independent observations are the clusters of {quoted(units.name)}; the rows "
            "within one may depend on one another in any way."
        )
    if design.subjects and design.has_whole_subjects:
        remarks.append(
            f"This is the within-subject graph, averaged over the subjects "
            f"({quoted(design.subjects.name)}). Each may have its own means and relations, and one "
            "with more rows or more variance weighs more."
        )
    elif design.subjects:
        remarks.append(
            f"This is the within-subject graph: each {quoted(design.subjects.name)} may have its "
            "own means, and the assumptions are about the rows' departures from them, which must "
            "have the same covariances in all."
        )
    if contents_of(sample).provenance.analysis.detrend:
        remarks.append("The edges are about departures from each series' trend and seasons.")
    if band := band_text(sample):
        remarks.append(
            f"This is the graph of the fluctuations at frequencies of {band}. The series must be "
            "stationary, with spectra of about the same shape there."
        )
    return remarks


def past_remarks(sample: Sample) -> list[str]:
    """Say what the graph is, if lags were adjusted for."""
    remark = (
        f"This is the graph given the past ({counted(sample.lags, 'lag')}), or contemporaneous "
        "network: the edges and the assumptions are about what earlier rows do not predict."
    )
    return [remark] if sample.lags else []
