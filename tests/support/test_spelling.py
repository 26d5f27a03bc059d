import ast
import re

import numpy as np
import pandas as pd
import pytest
from cases import ROOT, chain_frame

import mtgraph


def test_one_error_names_its_option_for_each_reader(run):
    frame = chain_frame(30, "abc").assign(**{"a total": lambda x: x.sum(axis=1)})
    frame.to_csv("data.csv", index=False)
    assert "--exclude 'a total'" in run("select data.csv").error()
    with pytest.raises(mtgraph.InputError, match='exclude="a total"'):
        mtgraph.select(frame)


def test_a_columns_name_that_looks_like_a_flag_stays_as_it_is():
    frame = pd.DataFrame(np.c_[chain_frame(30, "ab"), np.ones(30)], columns=["a", "b", "--na 1"])
    with pytest.raises(mtgraph.InputError, match=r"""'--na 1' is constant.*exclude="--na 1\""""):
        mtgraph.select(frame)


def test_no_flag_is_spelled_out_beyond_the_command_line():
    spelled = [
        f"{path.name}: {node.value}"
        for path in (ROOT / "mtgraph").rglob("*.py")
        if "cli" not in path.parts and path.name != "spelling.py"
        for statement in ast.walk(ast.parse(path.read_text()))
        if isinstance(statement, ast.stmt)
        and not isinstance(statement, ast.Expr | ast.FunctionDef | ast.ClassDef)
        for node in ast.walk(statement)
        if isinstance(node, ast.Constant) and re.search(r"(^|\s)--[a-z]{3}", str(node.value))
    ]
    assert spelled == []
