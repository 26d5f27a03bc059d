import pickle

import pytest

import mtgraph


@pytest.mark.parametrize(
    ("procedure", "opening", "words"),
    [
        ("bonferroni", "Exact", "FWER) is at most 0.05"),
        ("holm", "Exact", "FWER) is at most 0.05"),
        ("benjamini-yekutieli", "Exact", "FDR) is at most 0.05"),
        ("unadjusted", "Exact", "Nothing is claimed for the graph as a whole"),
        ("sidak", "Conditional", "in large samples"),
        ("holm-sidak", "Conditional", "in large samples"),
        ("hochberg", "Conditional", "if the Simes inequality holds"),
        ("hommel", "Conditional", "if the Simes inequality holds"),
        ("simes", "Conditional", "only when the true graph is empty"),
        ("benjamini-hochberg", "Conditional", "positively dependent"),
        ("max-t", "Conditional", "measured"),
    ],
)
def test_each_claim_comes_with_its_condition(marks, procedure, opening, words):
    guarantee = mtgraph.select(marks, procedure=procedure).guarantee
    assert guarantee.startswith(opening)
    assert guarantee.status == opening.lower()
    assert words in guarantee
    assert "Gaussian" in guarantee


def test_an_approximate_test_makes_no_exact_claim(marks):
    guarantee = mtgraph.select(marks, "fisher-z", "bonferroni").guarantee
    assert "exact" not in guarantee.lower()
    assert "can be higher" in guarantee


def test_a_procedure_that_claims_nothing_guarantees_nothing(marks):
    class Silent(mtgraph.Procedure):
        caveat = "It only screens."

        def adjust(self, evidence):
            return evidence.p_values

    guarantee = mtgraph.select(marks, procedure=Silent()).guarantee
    assert guarantee.startswith("None: 'Silent'")
    assert guarantee.endswith("It only screens.")
    assert pickle.loads(pickle.dumps(guarantee)).status == "none"
