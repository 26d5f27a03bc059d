"""All that exists only so that plugins and checkpoints from earlier releases keep working."""

import copy
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any, NamedTuple, TypeVar

import numpy as np

from mtgraph.core.complete_evidence import CompleteEvidence
from mtgraph.core.component import Component, Identity, name_of, options_of, parameters_of, rebuilt
from mtgraph.core.edge_test import works_on_ranks
from mtgraph.core.evidence import Context, Evidence
from mtgraph.core.fast_paths import classes_defining
from mtgraph.core.hypotheses import FEATURES, Hypotheses, chosen_among, is_weighted, numbers_of
from mtgraph.core.procedure import (
    Procedure,
    has_adjust,
    is_implemented,
    refusal_of,
    run_adjust,
    run_decide,
)
from mtgraph.core.stepwise import StepwiseProcedure, has_levels
from mtgraph.support.arrays import Floats, Mask, generator_for
from mtgraph.support.errors import NotApplicableError, PluginError
from mtgraph.support.progress import collecting_notices, report_notice, reporting_to
from mtgraph.support.spelling import typed

_Method = TypeVar("_Method", bound=Component)

FIRST_FINGERPRINT = "2d14aac7cf66605b"
"""Of the random numbers of numpy 2.0 to 2.4, from which checkpoints without one were drawn."""

_SHAPE_KINDS = frozenset({"margins", "heavy-rows"})


class Traits(NamedTuple):
    """What a test says of itself."""

    tolerates: frozenset[str]
    silences: frozenset[str]
    """The kinds that raise no doubt: those that it tolerates, or opts out of by `gaussian`."""
    on_ranks: bool
    latent: bool
    edge_meaning: str
    valid_in: str


def traits_of(test: Any) -> Traits:
    """Read a test's attributes. An older plugin may use the newer names for things of its own."""
    given = test.tolerates
    tolerates = frozenset([given] if isinstance(given, str) else given or ())
    opts_out = not test.gaussian and not tolerates & _SHAPE_KINDS
    return Traits(
        tolerates,
        tolerates | _SHAPE_KINDS | {"coarse-scales"} if opts_out else tolerates,
        works_on_ranks(test),
        test.latent is True,
        test.edge_meaning if isinstance(test.edge_meaning, str) else "",
        test.valid_in if isinstance(test.valid_in, str) else "gaussian",
    )


def assumptions_of(procedure: Procedure) -> str:
    """Read `assumes`. An older plugin may use that name for something that is not text."""
    given: object = procedure.assumes
    return given if isinstance(given, str) else ""


def weights_of(evidence: Evidence) -> Floats | None:
    """Read `hypotheses.weights` for a built-in procedure, which an older plugin may be calling.

    That plugin's evidence may have come straight from a test, or use the name for something else.
    """
    return evidence._hypotheses.weights if evidence._hypotheses else None


def is_on_all_pairs(evidence: Evidence) -> bool:
    """Tell likewise whether the entries are all undirected pairs, in their usual order."""
    return not evidence._context or _is_usual(evidence._context.hypotheses)


def declaration_of(procedure: Procedure) -> frozenset[str] | None:
    """Read `accepts`, or return None if the procedure declares nothing.

    An older subclass of a shipped procedure inherits a declaration that its author never saw. So
    the declaration lapses in a subclass that replaces the method which it describes.
    """
    given: object = procedure.accepts
    words = [given] if isinstance(given, str) else given
    if not isinstance(words, tuple | list | set | frozenset) or any(
        not isinstance(word, str) or word not in FEATURES for word in words
    ):
        return None
    kind = type(procedure)
    author = classes_defining(kind, "accepts")[0]
    if (
        "accepts" not in vars(procedure)
        and issubclass(author, Procedure)
        and is_implemented(author)
        and (kind.adjust is not author.adjust or kind.decide is not author.decide)
    ):
        return None
    return frozenset(words)


def run_undeclared(procedure: Procedure, evidence: CompleteEvidence, alpha: float) -> Mask:
    """Run a procedure that declares nothing on chosen pairs, arrows or weights, if it seems able.

    A procedure that never reads the weights cannot be using them. One that never reads the
    hypotheses may take the entries for all pairs, so its result must not depend on their order.
    """
    family, handed = evidence.hypotheses, evidence.for_procedures
    if (passed := ("passed", Identity(procedure))) in handed._memory:
        return run_decide(procedure, handed, alpha)
    handed._memory.pop(Identity(procedure), None)
    with _watching(handed) as read:
        try:
            selected = run_decide(procedure, handed, alpha)
            informed = _is_usual(family) or "hypotheses" in read
            suits = informed or _ignores_order(procedure, evidence, alpha, selected)
        except PluginError as crash:
            informed = _is_usual(family) or "hypotheses" in read
            if informed or _fails_on_all_pairs(procedure, evidence, alpha):
                raise
            raise _expects_all_pairs(procedure, family, crash) from crash
    # Without the sample's names or size, order is more likely to feed random numbers than to stand
    # for pairs. Such a procedure has always run on all arrows.
    if not suits and not family.untested and "sample_for_procedures" not in read:
        report_notice(
            f"The result of '{name_of(procedure)}' depends on the order of the arrows. That is "
            "harmless if it draws random numbers, but wrong if it takes them for undirected pairs."
        )
    elif not suits:
        raise _expects_all_pairs(procedure, family)
    if is_weighted(family) and "weights" not in read:
        raise refusal_of(procedure, "weights")
    handed._memory[passed] = True
    return selected


class _WatchedHypotheses(Hypotheses):
    def __init__(self, family: Hypotheses, read: set[str]) -> None:
        vars(self).update(vars(family))
        self._read = read

    @property
    def weights(self) -> Floats | None:
        self._read.add("weights")
        return self._weights


class _WatchedContext:
    def __init__(self, context: Context | None, family: Hypotheses, read: set[str]) -> None:
        vars(self).update(_context=context, _family=family, _read=read)

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        self._read.add(name)
        return self._family if name == "hypotheses" else getattr(self._context, name)


@contextmanager
def _watching(handed: Evidence) -> Iterator[set[str]]:
    """Collect the names of what a procedure reads from its evidence's context in this block."""
    context, family, read = handed._context, handed._hypotheses, set[str]()
    assert family
    handed._hypotheses = _WatchedHypotheses(family, read)
    handed._context = _WatchedContext(context, handed._hypotheses, read)
    try:
        yield read
    finally:
        handed._context, handed._hypotheses = context, family


def _is_usual(family: Hypotheses) -> bool:
    return not family.directed and isinstance(numbers_of(family), slice)


def _ignores_order(
    procedure: Procedure, evidence: CompleteEvidence, alpha: float, selected: Mask
) -> bool:
    """Tell whether the same entries in two other orders get the same answers."""
    if type(procedure).decide is StepwiseProcedure.decide and has_levels(type(procedure)):
        return True
    count, family, whole = len(evidence), evidence.hypotheses, evidence.on_all_pairs
    numbers, weights = np.arange(len(whole))[numbers_of(family)], family.weights
    for order in (np.roll(np.arange(count), 1), generator_for(0).permutation(count)):
        moved = chosen_among(
            whole.hypotheses, numbers[order], None if weights is None else weights[order]
        )
        with collecting_notices(), reporting_to(None):
            shuffled = whole.restricted_to(moved).for_procedures
            if has_adjust(procedure):
                before = run_adjust(procedure, evidence.for_procedures)[order]
                same = np.allclose(before, run_adjust(procedure, shuffled), rtol=1e-6, atol=0)
            else:
                same = np.array_equal(selected[order], run_decide(procedure, shuffled, alpha))
        if not same:
            return False
    return True


def _fails_on_all_pairs(procedure: Procedure, evidence: CompleteEvidence, alpha: float) -> bool:
    """Tell whether a procedure crashes on the usual family too, so that the fault is its own."""
    whole = evidence.on_all_pairs
    if whole.hypotheses.directed:
        usual = Hypotheses(whole.hypotheses.names)
        arrows = whole.hypotheses.entries(usual.sources, usual.targets)
        uncertainty = whole.uncertainty.restricted_to(arrows)
        whole = replace(
            whole, output=whole.output_at(arrows), hypotheses=usual, uncertainty=uncertainty
        )
    try:
        with collecting_notices(), reporting_to(None):
            run_decide(procedure, whole.for_procedures, alpha)
    except NotApplicableError:
        return False
    except PluginError:
        return True
    return False


def _expects_all_pairs(
    procedure: Procedure, family: Hypotheses, crash: PluginError | None = None
) -> NotApplicableError:
    cause = crash and crash.__cause__
    failure = f", on which it fails with {type(cause).__name__}: {cause}" if cause else ""
    return NotApplicableError(
        f"'{name_of(procedure)}' seems to expect all pairs in their usual order, and here the "
        f"hypotheses are {'arrows' if family.directed else 'chosen pairs'}{failure}. Use another "
        "procedure, such as holm, and tell this one's author to declare what it `accepts`."
    )


def stored_options(component: Component) -> dict[str, Any]:
    """List the options for a checkpoint, with those that a subclass's parent has gained since."""
    gained = (name for name in component.former_options if hasattr(component, name))
    return options_of(component) | {name: getattr(component, name) for name in gained}


def as_it_was(
    method: _Method, label: str, stored: dict[str, Any], given: Collection[str], notices: list[str]
) -> _Method:
    """Give a method the `former_options` with which a checkpoint began, but for those `given`.

    `stored` are the checkpoint's options, and gains those that it was too old to record.
    """
    change = {}
    for option, former in method.former_options.items():
        was_former = stored.setdefault(f"{label}.{option}", former) == former
        if was_former and option not in given and getattr(method, option, None) != former:
            change[option] = former
            notices.append(
                f"The checkpoint began with an earlier '{label}', so it goes on with "
                f"{option}={former}. For today's method, give {typed('checkpoint')} another path."
            )
    if set(change) <= set(parameters_of(type(method))):
        return rebuilt(method, change)
    # A constructor that is older than the option cannot pass it on, so there is no other way.
    twin = copy.copy(method)
    for option, value in change.items():
        object.__setattr__(twin, option, value)
    return twin
