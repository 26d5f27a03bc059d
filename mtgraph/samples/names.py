"""Names of columns, as users give them to options."""

import re
from collections.abc import Iterable
from numbers import Integral
from typing import Any

from mtgraph.support.errors import InputError
from mtgraph.support.spelling import typed

# What pandas calls the empty cells of a header of several rows.
_UNNAMED_LEVEL = re.compile(r"|Unnamed: \d+_level_\d+")
_NUMBERED = r"( ?(id|no|nr|num|number|code|index))?"
_TIME = re.compile(
    r"((study|survey|diary|calendar|fiscal|obs) ?)?(t|time|time ?(point|stamp|step)|date|date ?time"
    r"|year|yr|quarter|qtr|month|week|day|hour|period|wave|visit|session|occasion|beep|prompt|trial"
    rf"|scan|frame|volume){_NUMBERED}|time (s|ms|sec|min|h)"
)
_ID = re.compile(
    r"(subject|subj|participant|patient|person|individual|respondent|household|animal|mouse|rat"
    rf"|chick|firm|company|country|state|county|unit){_NUMBERED}|(.* )?id|pid|nr"
)
_GROUP = re.compile(
    r"(site|cent(er|re)|clinic|hospital|lab|batch|plate|cage|litter|school|class|classroom|family"
    rf"|cluster|region|district|block|plot|group|arm|cohort|condition|treatment){_NUMBERED}"
)
_SURVEY_DESIGN = re.compile(
    r"(survey|sampl(e|ing)|design|final|person|household|hh|p|f|a) ?(weights?|wg?t)|weights|wgt"
    r"|fnlwgt|wt ?\w+\d ?yr|psu|strat(a|um)|sdmv\w+"
)


def column_name(label: object) -> str:
    """Name a data frame's column. The levels of a MultiIndex are joined like a header's rows."""
    if not isinstance(label, tuple):
        return str(label)
    return " ".join(part for part in map(str, label) if not _UNNAMED_LEVEL.fullmatch(part))


def one_name(given: object, option: str) -> str:
    """Check the value of an option that names one column."""
    if not isinstance(given, str | Integral | tuple):
        raise InputError(
            f"{typed(option)} takes the name of one column; got a {type(given).__name__}."
        )
    return column_name(given)


def several_names(given: Any, option: str) -> tuple[str, ...]:
    """Check the value of an option that names any number of columns."""
    items = as_list(given)
    names = tuple(map(column_name, items))
    if hasattr(given, "dtype") and _is_several(given):
        is_column = hasattr(given, "iloc") and given.name is not None
        numbers = given.dtype.kind in "biuf"
        fractions = any(isinstance(item, float) and not item.is_integer() for item in items)
        if (
            (is_column and numbers)
            or fractions
            or len(set(names)) < len(names)
            or (getattr(given, "ndim", 1) > 1)
        ):
            example = column_name(given.name) if is_column else "age"
            raise InputError(
                f"{option} takes names of columns, but this {type(given).__name__} holds values. "
                f"Make it a column of the data and give its name, as in {option}={example!r}."
            )
    return names


def as_list(given: Any) -> list[Any]:
    """Wrap a single value in a list. Text is a single value."""
    return list(given) if _is_several(given) else [given]


def _is_several(given: object) -> bool:
    return isinstance(given, Iterable) and not isinstance(given, str)


def natural_order(label: str) -> list[str]:
    """Give a key that sorts "day 2" before "day 10"."""
    return [part.zfill(20) if part.isdecimal() else part for part in re.split(r"(\d+)", label)]


def names_a_time(name: str) -> bool:
    """Tell whether a column is called what times are."""
    return bool(_TIME.fullmatch(_in_words(name)))


def names_an_id(name: str) -> bool:
    """Tell whether a column is called what says whose row it is."""
    return bool(_ID.fullmatch(_in_words(name)))


def names_a_group(name: str) -> bool:
    """Tell whether a column is called what says where a row is from, such as a site or a batch."""
    return bool(_GROUP.fullmatch(_in_words(name)))


def names_a_survey_weight(name: str) -> bool:
    """Tell whether a column is called what a survey's weights and strata are."""
    return bool(_SURVEY_DESIGN.fullmatch(_in_words(name)))


def _in_words(name: str) -> str:
    """'subjectID' and 'subject_id' become 'subject id'."""
    return " ".join(re.split(r"[\W_]+", re.sub(r"([a-z])([A-Z])", r"\1 \2", name))).strip().lower()
