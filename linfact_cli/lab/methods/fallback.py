"""Robust, for a campaign that started as pooled and whose data contradicted the linear model."""

from linfact_cli.lab.diagnostics import LinearModel
from linfact_cli.lab.methods.robust import RobustMethod
from linfact_cli.lab.notebook import Notebook


class Fallback(RobustMethod):
    def __init__(self, notebook: Notebook, sigma: float, model: LinearModel) -> None:
        super().__init__(notebook, sigma)
        self.model = model

    def warnings(self) -> list[str]:
        return [*super().warnings(), self.explanation()]

    def explanation(self) -> str:
        if self.model.contradicted:
            cause = f"the data contradict the linear model ({self.model.misfit()})"
        else:
            cause = "the data contradicted the linear model, though no longer (--method pooled goes back to it)"
        if self.done:
            return f"{cause}. Its verdicts were withdrawn, and the answer is robust's, which does not use it."
        cost = self.samples_to_go()
        return (
            f"{cause}. Its verdicts are withdrawn, and the campaign goes on as robust, which measures every arm: at "
            f"least about {cost:,} more measurements, and maybe several times that. A best guess with no guarantee "
            f"is cheaper: give `linfact campaign next` --budget N, where N includes the {self.notebook.spent:,} so far."
        )
