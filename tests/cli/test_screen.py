"""What the terminal shows by default, and what `--details` and the methods paragraph add."""

import re

import numpy as np
import openpyxl
import pandas as pd
from cases import chain_frame

import mtgraph


def section(text, heading):
    (found,) = [part for part in text.split("\n\n") if part.startswith(heading)]
    return " ".join(found.split())


def methods(result, tmp_path):
    result.save(tmp_path / "result.xlsx")
    return dict(openpyxl.load_workbook(tmp_path / "result.xlsx")["about"].values)["Methods"]


def test_a_result_fits_a_screen_and_the_details_lose_nothing(run):
    table = np.exp(chain_frame(200, "abcdef"))
    table.to_csv("skewed.csv", index=False)
    short, full = (run(f"select skewed.csv --auto {flag}").out for flag in ("", "--details"))
    selection = mtgraph.select(table, auto=True)
    assert len(short.splitlines()) - len(selection.edges) <= 22
    assert len(re.findall(r"\.(?: |$)", section(short, "Guarantee."))) <= 1 + 3
    assert section(full, "Guarantee.") == f"Guarantee. {selection.guarantee}"
    assert "Power." in full
    assert "guided-holm" in short.splitlines()[-1]
    assert "guided" not in run("select skewed.csv --auto --procedure bonferroni").out


def test_each_doubt_has_only_its_best_remedy(run):
    np.exp(chain_frame(200, "abcdef")).to_csv("skewed.csv", index=False)
    short, full = (run(f"select skewed.csv {flag}").out for flag in ("", "--details"))
    assert short.count("--test") == short.count("Doubt.") == full.count("Doubt.")
    assert full.count("--test") > full.count("Doubt.")


def test_a_lone_variable_that_the_others_explain_is_not_called_independent():
    generator = np.random.default_rng(0)
    items = generator.standard_normal((80, 1)) + generator.standard_normal((80, 14))
    table = pd.DataFrame(items).add_prefix("q").assign(noise=generator.standard_normal(80))
    alone, _, explained = section(mtgraph.select(table).summary(), "Lone").partition("Yet")
    assert "noise" in alone
    assert "noise" not in explained
    assert "not independent" in explained


def test_the_methods_paragraph_can_be_pasted(tmp_path):
    table = (chain_frame(400, "abcd") > 0).astype(float)
    table = table.assign(total=table.sum(axis=1), id=np.arange(400) // 10, g=np.arange(400) // 200)
    table.loc[:6, "a"] = np.nan
    selection = mtgraph.select(table, exclude=["id", "g"], auto=True).with_intervals(0.15)
    text = methods(selection, tmp_path)
    assert not re.search(r'--|\w="|\b[Uu]se ', text)
    assert all(fact in text for fact in ("7 further rows", "±0.15", "'total' was left out"))
    compared = mtgraph.difference(table, "g", cluster="id", exclude="total")
    assert methods(compared, tmp_path).count("the estimates of") == 1
