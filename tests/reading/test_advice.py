"""Every command that a reading error or notice suggests is pasted, and must work."""

import re
import shlex
from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat
import pytest
from cases import chain_frame

DATA = chain_frame(30, "abc").round(2)
ITEMS = pd.DataFrame(np.random.default_rng(0).integers(1, 6, (30, 3)), columns=["p", "q, 2", "r"])
CODED = ITEMS.mask((ITEMS.index == 3)[:, None] & [True, True, False], 99)
ROWS = DATA.to_csv(index=False, header=False)
FOUR = ITEMS.assign(s=ITEMS["p"] ** 2).to_csv(index=False, header=False)
# What a message leaves for the user to fill in.
BLANKS = {"N": "50", "LOWEST,...,HIGHEST": "never,2,3,4,always"}
WITH_VALUE = (
    "exclude|adjust-for|categorical|na|skip-rows|header-rows|decimal|levels|observations|encoding"
)
ALONE = "header|no-header|row-labels|no-row-labels|totals|no-totals|transpose|covariance|keep-codes"
ALONE += "|censored|keep-dummies"
VALUE = r"""(?:'[^']*'|"'"|LOWEST,\.\.\.,HIGHEST|[^\s'",.]|[,.](?=[^\s]))+"""
OPTION = rf"--(?:(?:{WITH_VALUE}) (?!(?:or|if|is)\b){VALUE}|(?:{ALONE})(?![\w-]))"
COMMAND = re.compile(rf"(?<!leave out )(?<!out of ){OPTION}(?: {OPTION})*")


def csv(frame, **options):
    return frame.to_csv(index=False, **options)


def spss(frame, **options):
    return lambda path: pyreadstat.write_sav(frame, path, **options)


LABELS = {"variable_value_labels": {"p": {1: "Never", 5: "Always", 99: "Refused"}}}
CASES = {
    "constant names with commas": (csv(DATA.assign(**{"Weight, kg": 1, "site": 2})), ""),
    "awkward names": (csv(DATA.assign(**{"it's": 1, "-x $y": 2, "two\nlines": 3})), ""),
    "a duplicate": (csv(DATA.assign(**{"a, again": DATA["a"]})), ""),
    "a bad cell": (csv(DATA.assign(**{"d, e": ["<1", *np.arange(29) ** 2]})), ""),
    "an infinite value": (csv(DATA.assign(d=[np.inf, *np.arange(29) ** 2])), ""),
    "text as a node": (
        csv(DATA.assign(d=np.resize(list("abcdefghijklmnop"), 30))),
        "--columns a,b,d",
    ),
    "a covariate with units": (
        csv(DATA.assign(d=[f"{row // 3} mg" for row in range(30)])),
        "--adjust-for d",
    ),
    "dummies": (csv(DATA.assign(arm_a=[1, 0] * 14 + [0, 0], arm_b=[0, 1] * 14 + [0, 0])), ""),
    "NA among levels": (csv(DATA.assign(d=["EU", "NA", "AS"] * 10)), "--mixed"),
    "a coded covariate": (csv(DATA.assign(d=[1, 2, 3] * 10)), "--adjust-for d"),
    "two headers": (f"a,b,c\nx,y,z\n{ROWS}", ""),
    "numbers under groups": (f"A,,B,\n1,2,1,2\n{FOUR}", ""),
    "numbers as names": (f"2001,2002,2003\n{ROWS}", ""),
    "names or data": (f"1,2,3,4\n{FOUR}", ""),
    "no header": (ROWS, ""),
    "an unnamed first column": (f",b,c\n{ROWS}", ""),
    "row numbers": (DATA.to_csv(), ""),
    "a likely label": (csv(DATA.assign(subject=np.arange(30) // 2)), ""),
    "a summary": (csv(pd.concat([DATA, DATA.sum().to_frame().T])), ""),
    "a second table": (f"{csv(DATA)}\nLater\n{csv(DATA * 2)}", ""),
    "a doubtful mark": ("a;b\n1,250;3\n980;4\n2,100;9\n12;7\n", ""),
    "lists": (csv(ITEMS.assign(s=["1,2", "3", "2,4"] * 10)), ""),
    "lists or decimals": (csv(ITEMS.assign(s=["1,2", "3", "2,4"] * 10), sep=";"), ""),
    "variables in rows": (DATA.rename(index="s{}".format).T.to_csv(), ""),
    "a matrix": (DATA.corr().to_csv(), ""),
    "a matrix with means": (pd.concat([DATA.corr(), DATA.agg(["mean", "std"])]).to_csv(), ""),
    "a triangle": ("1\n.5 1\n.2 .3 1\n", ""),
    "words at the ends": (csv(ITEMS.replace({1: "never", 5: "always"})), ""),
    "a code": (csv(CODED), ""),
    "a code that is also a weight": (csv(CODED.assign(kg=80 + np.arange(30) * 7 % 31)), ""),
    "a labelled code": (spss(CODED[["p", "r"]], **LABELS), ""),
    "a labelled code and a weight": (
        spss(CODED[["p", "r"]].assign(kg=[99, 70] * 15), **LABELS),
        "",
    ),
}


@pytest.mark.parametrize("case", CASES)
def test_each_suggested_command_works_when_pasted(case, run):
    content, given = CASES[case]
    content("data") if callable(content) else Path("data").write_text(content)
    said = run(f"select data {given}").err
    commands = COMMAND.findall(said)
    assert commands, said
    for command in commands:
        words = [BLANKS.get(word, word) for word in shlex.split(command)]
        outcome = run(f"select data {given}", *words)
        assert outcome.status == 0, (command, outcome.err)
        assert outcome.err != said


def cell(text):
    def spoil(rows):
        rows[7][1] = text

    return spoil


def column(*cells):
    def add(rows):
        for row, each in zip(rows, ["d", *np.resize(cells, len(rows))], strict=False):
            row.append(str(each))

    return add


def glued(rows):
    rows[:] = [[":".join(row)] for row in rows]


# What is wrong with a table, and the options under which that is an error.
FLAWS = {
    **{
        text: (cell(text), "")
        for text in ("1..5", "<0.1", "<LOD", "ND", "1,5", "12%", "a=b", "inf")
    },
    "a limit in a covariate": (cell("<0.1"), "--adjust-for b"),
    "a word in a covariate": (cell("lost"), "--adjust-for b"),
    "a word in a chosen column": (cell("lost"), "--columns a,b"),
    "a limit above everything": (cell("<99"), "--censored"),
    "a word among times": (cell("noon"), "--time b"),
    "ambiguous dates": (column("01/02/2024", "03/04/2024"), "--time d"),
    "times of several days": (column("09:00", "13:00", "18:00"), "--time d"),
    "an answer off the scale": (column("low", "high", "low", "refused"), "--levels low,high"),
    "levels that nothing has": (cell("1"), "--levels low,high"),
    "a short row": (lambda rows: rows[9].pop(), ""),
    "a long header": (lambda rows: rows[0].extend("xy"), "--columns a,b"),
    "no numbers": (glued, ""),
    "a header that is denied": (cell("1"), "--no-header"),
    "too many variables": (cell("1"), "--max-variables 2"),
    "a sheet that is not there": (cell("1"), "--sheet Results"),
    "rows that are no matrix": (cell("1"), "--covariance --observations 50"),
}
# What a user would try for an option that is named without its value.
TRIES = {
    "--delimiter": [":"],
    "--decimal": ["comma"],
    "--columns": ["a,c"],
    "--max-variables": ["9"],
    "--sheet": ["1"],
}


def followed(error, given):
    """For each option that an error suggests, the options with which the user tries again."""
    for match in re.finditer(rf"([Ll]eave (?:it )?out )?({COMMAND.pattern}|--[a-z-]+)", error):
        flag, *values = shlex.split(match[2])
        if match[1]:
            yield re.sub(rf"{flag}( [^-]\S*)?", "", given).split()
        elif values or re.fullmatch(f"--(?:{ALONE})", flag):
            yield [*given.split(), flag, *(BLANKS.get(value, value) for value in values)]
        elif flag in TRIES or flag not in given:
            yield [*re.sub(rf"{flag} \S+", "", given).split(), flag, *TRIES[flag]]


@pytest.mark.parametrize(
    ("flaw", "grid"),
    [
        *((flaw, "text") for flaw in FLAWS),
        ("no numbers", "workbook"),
        ("a sheet that is not there", "workbook"),
    ],
    indirect=["grid"],
)
def test_each_option_that_an_error_suggests_changes_the_outcome(flaw, grid, run):
    spoil, given = FLAWS[flaw]
    rows = [list(DATA), *DATA.astype(str).to_numpy().tolist()]
    spoil(rows)
    path = grid(rows)
    said = run(f"select {given}", path).err
    (error,) = re.findall("^Error: .*", said, re.MULTILINE)
    for options in followed(error, given):
        assert error not in run("select", path, *options).err, options
