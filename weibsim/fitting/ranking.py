"""`--model all`: the models in order of AICc, and whether the choice among them matters."""

import dataclasses
import math
from collections.abc import Iterator, Sequence

from weibsim.caveat import Caveat
from weibsim.errors import NoEstimateError
from weibsim.fitting.estimates import Fit, Rank, Request
from weibsim.scalars import rounded
from weibsim.text import in_words, listed

# A model this far behind the best, both in AICc and in twice its log-likelihood, is ruled out.
CLEAR_LEAD = 4


def aicc(log_likelihood: float, parameters: int, units: int) -> float:
    """Akaike's criterion, corrected for a small sample. Suspended units count in its size."""
    if units <= parameters + 1:
        raise NoEstimateError(f"AICc needs {parameters + 2} units or more; choose one --model")
    return 2 * parameters * units / (units - parameters - 1) - 2 * log_likelihood


def ranked(fits: Sequence[Fit], parameters: Sequence[int], units: int) -> list[Fit]:
    """The best first, and last any with an error. Each has that many free `parameters`."""
    scored = [
        (aicc(fit.log_likelihood, count, units), fit)
        for fit, count in zip(fits, parameters, strict=True)
        if not fit.error
    ]
    scored.sort(key=lambda pair: pair[0])
    least, best = scored[0]
    found = []
    for score, fit in scored:
        # In a tiny sample the correction alone is a clear lead, but it is no evidence.
        lead = min(score - least, 2 * (best.log_likelihood - fit.log_likelihood))
        found.append(dataclasses.replace(fit, rank=Rank(score, score - least, lead > CLEAR_LEAD)))
    return found + [fit for fit in fits if fit.error]


def contenders(fits: Sequence[Fit]) -> list[Fit]:
    return [fit for fit in fits if fit.rank and not fit.rank.ruled_out]


def spread(fits: Sequence[Fit], name: str) -> tuple[float, float, float]:
    """The least and the greatest of their estimates of a life, and the factor between."""
    lives = [fit.parameters[name].estimate for fit in fits]
    least, greatest = min(lives), max(lives)
    return least, greatest, greatest / least if least else math.inf


def tie_warnings(fits: Sequence[Fit], request: Request) -> Iterator[Caveat]:
    if len(close := contenders(fits)) < 2:
        return
    text = f"The data cannot tell the {listed([fit.model_label for fit in close])} models apart."
    if spreads := {in_words(life.name): spread(close, life.name) for life in request.lives}:
        name = max(spreads, key=lambda each: spreads[each][2])
        least, greatest, factor = (f"{rounded(figure, 3):g}" for figure in spreads[name])
        text += f" Their {name} runs from {least} to {greatest}, a factor of {factor}."
    advice = "No model's limits allow for that doubt; choose by how the units fail."
    yield Caveat("model-in-doubt", f"{text} {advice}")
