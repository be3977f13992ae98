"""Each family, as a choice of the loop's parts."""

from hydropyomo.policy.stage_problems import StageProblems
from hydropyomo.system.settings import TrainingSettings
from hydropyomo.training.cut_choice import CutChoice
from hydropyomo.training.effort import Effort
from hydropyomo.training.fitting import Fit, FixedPoints, WhenSteady
from hydropyomo.training.forward_sampling import USUAL_PASSES, Exploring, Visited
from hydropyomo.training.judging import AsTheyAre, Smoothed
from hydropyomo.training.loop import Method
from hydropyomo.training.settling import Settling
from hydropyomo.training.stopping import AtLimit, WhenStalled

AUTO_CUTS = 1000  # kept for each stage and node, as its wide passes make more than SDDP's


def auto(stages: StageProblems, settings: TrainingSettings, seed: int) -> Method:
    """Wide passes of cuts, smoothed into a policy that is simulated before it is kept."""
    effort, limit = (
        Effort(stages, settings),
        settings.max_cuts if "max_cuts" in settings.model_fields_set else AUTO_CUTS,
    )
    own = settings.model_copy(update={"max_cuts": limit, "forward_paths": effort.points})
    stopping = WhenStalled(stages, own, seed, effort)
    functions = CutChoice(stages, own, stopping.passes, prunes=True)
    return Method(Exploring(stages, effort, seed), functions, Smoothed(stages, own, effort, seed), stopping)


def sddp(sampling: Visited) -> Method:
    stages, settings = sampling.stages, sampling.settings
    slow = stages.graph.closes and not Settling(stages).settles_in(USUAL_PASSES)
    stopping = AtLimit(stages, settings, sampling.seed, USUAL_PASSES * (2 if slow else 1))
    return Method(sampling, CutChoice(stages, settings, stopping.passes, prunes=False), AsTheyAre(), stopping)


def fitted(stages: StageProblems, settings: TrainingSettings, seed: int, warnings: list[str]) -> Method:
    """The paper's: a fit at fixed points, and then at visited ones too."""
    sampling = FixedPoints(stages, settings, seed, warnings)
    return Method(sampling, Fit(sampling), AsTheyAre(), WhenSteady(sampling))
