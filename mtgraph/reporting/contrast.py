"""A comparison of groups in words."""

from mtgraph.inference.contrast import Contrast
from mtgraph.reporting.text import p_value_text
from mtgraph.support.prose import counted, listed, quoted
from mtgraph.support.references import COCHRAN, ZOU


def headline(result: Contrast) -> str:
    count = len(result.edge_pairs)
    return (
        f"{count:,} of {counted(len(result.evidence), 'pair')} differ{'s' * (count == 1)} between "
        f"{group_sizes(result)}"
    )


def group_sizes(result: Contrast) -> str:
    return listed(
        f"{name} (n = {each.sample.observations:,})" for name, each in result.groups.items()
    )


def statements(result: Contrast) -> dict[str, str]:
    p_value = result.overall_p_value
    verdict = "The groups differ" if p_value <= result.alpha else "No difference was shown"
    said = {
        "Overall": f"{verdict}: p {'= ' * (p_value >= 1e-300)}{p_value_text(p_value)} for the "
        "hypothesis that every partial correlation is the same in all groups.",
        "Guarantee": result.guarantee,
        "Power": "A pair that is not selected can still differ. The smallest difference that these "
        f"samples had 80% power to find is about {result.detectable:.2f} (for one pair with "
        "partial correlations around zero, at Bonferroni's level).",
    }
    if result.intervals:
        first, second = map(quoted, result.groups)
        said["Intervals"] = (
            f"{'In doubt' if result.doubts else 'Approximate and simultaneous'}: the chance that "
            f"every pair's interval contains its true difference, {first} less {second}, is meant "
            f"to be at least {1 - result.alpha:.10g}."
        )
    return said


def method(result: Contrast) -> str:
    """Completes "we tested whether the partial correlation ..."."""
    statistic = "Fisher's z test" if len(result.groups) == 2 else "Cochran's (1954) Q on Fisher's z"
    return f"is the same in {group_sizes(result)}, by {statistic} with the estimates of"


def references(result: Contrast) -> list[str]:
    return [COCHRAN if len(result.groups) > 2 else ZOU]
