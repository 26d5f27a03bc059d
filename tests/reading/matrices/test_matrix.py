import numpy as np
import pandas as pd
import pytest

import mtgraph

NAMES = ["skull", "wing", "leg", "tail"]
FULL = pd.DataFrame(
    [[1, 0.5, -0.25, 0.1], [0.5, 1, 0.3, 0.2], [-0.25, 0.3, 1, 0.4], [0.1, 0.2, 0.4, 1]],
    index=NAMES,
    columns=NAMES,
)
LOWER = FULL.where(np.tri(4, dtype=bool))
MOMENTS = pd.DataFrame(
    [[31.2, 0.8, 12, 7.5], [4.1, 0.2, 3, 1.5], [50] * 4], ["MEAN", "STD", "N"], NAMES
)
AS_SAS = pd.concat([MOMENTS, FULL]).reset_index(drop=True)
AS_SAS.insert(0, "_NAME_", ["", "", "", *NAMES])
AS_SAS.insert(0, "_TYPE_", [*MOMENTS.index, *["CORR"] * 4])
NAMED = {
    "labelled": FULL.to_csv(),
    "header only": FULL.to_csv(index=False),
    "labels only": FULL.to_csv(header=False),
    "as R prints": FULL.to_string(),
    "decimal comma": FULL.to_csv(sep=";", decimal=","),
    "columns reordered": FULL[NAMES[::-1]].to_csv(),
    "lower, padded": LOWER.to_csv(),
    "upper, padded": LOWER.T.to_csv(),
    "lower, ragged": "skull 1\nwing .5 1\nleg -.25 .3 1\ntail .1 .2 .4 1\n",
    "as in a paper": (
        "Table 2. Correlations\nVariable\t1\t2\t3\t4\nskull\t—\nwing\t.50**\t—\n"
        "leg\t−.25*\t.30*\t—\ntail\t.10\t.20\t.40**\t—\n"
    ),
    "corner label": LOWER.to_csv(index_label="Variable"),
    "upper, blank diagonal": FULL.where(~np.tri(4, dtype=bool)).to_csv(),
    "upper, no diagonal": ",wing,leg,tail\nskull,.5,-.25,.1\nwing,,.3,.2\nleg,,,.4\n",
    "corner label, no diagonal": "Bone,skull,wing,leg\nwing,.5\nleg,-.25,.3\ntail,.1,.2,.4\n",
    "footnotes": FULL.to_string() + "\nNote. N = 50.\n* p < .05\n",
    "means before": (
        "Variable,M,SD,1,2,3\nskull,31.2,4.1\nwing,0.8,0.2,.5\nleg,12,3,-.25,.3\n"
        "tail,7.5,1.5,.1,.2,.4\n"
    ),
    "means under": LOWER.to_csv() + "M,31.2,0.8,12,7.5\nSD,4.1,0.2,3,1.5\n",
    "means above": pd.concat([MOMENTS, FULL]).to_csv(),
    "sample size under": pd.concat([FULL, MOMENTS.tail(1)]).to_csv(),
    "means after": FULL.join(MOMENTS.T).to_csv(),
    "means after a triangle": LOWER.join(MOMENTS.T).to_csv(index_label="Variable"),
    "as SAS writes": AS_SAS.to_csv(index=False),
    "no diagonal": ",skull,wing,leg\nwing,.5\nleg,-.25,.3\ntail,.1,.2,.4\n",
}
BARE = {
    "bare": FULL.to_csv(index=False, header=False),
    "as R prints, unnamed": FULL.set_axis([f"[{i},]" for i in "1234"]).to_string(
        header=[f"[,{i}]" for i in "1234"]
    ),
    "bare lower": "1\n.5 1\n-.25 .3 1\n.1 .2 .4 1\n",
}


@pytest.mark.parametrize("form", NAMED | BARE)
def test_matrix_forms(form, saved):
    sample = mtgraph.read(saved((NAMED | BARE)[form]), covariance=True, observations=50)
    assert np.array_equal(sample.correlation, FULL)
    assert list(sample.names) == (NAMES if form in NAMED else ["V1", "V2", "V3", "V4"])


def test_a_name_that_starts_like_a_comment_is_kept(saved):
    path = saved(NAMED["as in a paper"].replace("tail", "% fat").replace("wing", "# eggs"))
    sample = mtgraph.read(path, covariance=True, observations=50)
    assert sample.names == ("skull", "# eggs", "leg", "% fat")


@pytest.mark.parametrize("matrix", [FULL, LOWER])
def test_a_diagonal_that_may_hold_reliabilities_gets_a_notice(matrix, saved):
    path = saved((matrix - 0.125 * np.eye(4)).to_csv(index_label="Variable"))
    sample = mtgraph.read(path, covariance=True, observations=50)
    assert sample.covariance.diagonal() == pytest.approx([0.875] * 4)
    assert "read as variances" in sample.notices[0]


def test_rows_that_do_not_line_up_with_the_columns_are_refused(saved, refusal):
    path = saved(FULL.set_axis(["wing", "leg", "tail", "beak"]).to_csv())
    assert "do not line up" in refusal(path, covariance=True, observations=50)


def test_a_guessed_encoding_is_reported(saved):
    path = saved(FULL.to_csv().replace("skull", "Schädel").encode("cp1252"))
    sample = mtgraph.read(path, covariance=True, observations=50)
    assert sample.names[0] == "Schädel"
    assert "read as cp1252" in sample.notices[0]


def test_frames_arrays_and_workbooks(tmp_path):
    LOWER.to_excel(tmp_path / "matrix.xlsx")
    for source in (
        FULL,
        LOWER,
        AS_SAS,
        pd.concat([FULL, MOMENTS]),
        FULL.to_numpy(),
        FULL.to_numpy().tolist(),
        tmp_path / "matrix.xlsx",
    ):
        sample = mtgraph.read(source, covariance=True, observations=50)
        assert np.array_equal(sample.correlation, FULL)


@pytest.mark.parametrize(
    "form",
    [
        *("labelled", "header only", "lower, padded", "bare", "bare lower", "means under"),
        *("means above", "means after", "means after a triangle", "as SAS writes"),
    ],
)
def test_a_matrix_given_as_raw_data_gets_a_pointer(form, saved, refusal):
    assert "covariance=True, observations=N" in refusal(saved((NAMED | BARE)[form]))


def test_adjusting_a_matrix_is_adjusting_its_data(clean):
    raw = mtgraph.read(clean, adjust_for="b")
    summarised = mtgraph.read(clean.cov(), covariance=True, observations=25, adjust_for="b")
    assert summarised.size == raw.size
    assert summarised.covariance == pytest.approx(raw.covariance)


def test_mistakes_are_named(clean, saved, refusal):
    options = {"covariance": True, "observations": 50}
    assert "go together" in refusal(FULL, covariance=True)
    assert "leave out covariance=True" in refusal(saved(clean.to_csv(index=False)), **options)
    assert "Line 3" in refusal(saved("1\n.5 1\n.3 1\n.1 .2 .4 1\n"), **options)
    assert "'.2.' is not a number" in refusal(saved("1\n.5 1\n.3 .2. 1\n"), **options)
    for mixed in (saved("1\n50% 1\n.3 .2 1\n"), pd.DataFrame([[1, "50%"], ["50%", 1]])):
        assert "'50%' is not a number" in refusal(mixed, **options)
