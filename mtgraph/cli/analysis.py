"""The options that choose and tune the methods, and running an analysis with them."""

from dataclasses import dataclass
from typing import Annotated, Any

from typer import Option

from mtgraph.automatic import analyse
from mtgraph.cli import arguments as shared
from mtgraph.cli import console
from mtgraph.inference.result import Result
from mtgraph.running import DEFAULT_TEST, Settings, Task, settings_from
from mtgraph.support.parallel import using_jobs
from mtgraph.support.progress import reporting_to

_TEST_HELP = "The edge test, by default neyman; see 'mtgraph list'."
Auto = Annotated[
    bool, Option("--auto", help="If the guarantee is in doubt, choose the remedies for me.")
]


@dataclass(frozen=True)
class Tuning:
    option: shared.MethodOptions = None
    resamples: shared.Resamples = None
    imputations: shared.Imputations = None
    seed: shared.MethodSeed = None
    jobs: shared.Jobs = 1

    @property
    def options(self) -> dict[str, object]:
        return shared.method_options(
            self.option, resamples=self.resamples, imputations=self.imputations, seed=self.seed
        )


@dataclass(frozen=True)
class Method:
    test: Annotated[str | None, Option(metavar="NAME", help=_TEST_HELP)] = None
    procedure: shared.Procedure = "holm"
    alpha: shared.Alpha = 0.05

    def run(self, task: Task, data: Any, reading: Settings, tuning: Tuning, auto: bool) -> Result:
        test = DEFAULT_TEST if self.test is None else self.test
        settings = settings_from(test, self.procedure, self.alpha, tuning.options, reading)
        with console.progress_bar() as progress, reporting_to(progress), using_jobs(tuning.jobs):
            return analyse(task, data, settings, auto=auto)
