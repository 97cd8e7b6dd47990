"""What a predictor without skill would score, and tests against it."""

import math
from collections.abc import Iterable

import numpy as np

from seizurebench.errors import InputError
from seizurebench.metrics.spread import Spread, of_lead_over_chance, two_sided_p


def schelter_sensitivity(alarms_per_hour: float, occurrence_hours: float) -> float:
    """Schelter (2006): the chance that random alarms predict a given seizure.

    Parameters
    ----------
    alarms_per_hour : float
        Their rate.
    occurrence_hours : float
        The period in which an alarm's seizure must begin.

    Returns
    -------
    float
    """
    if not (alarms_per_hour >= 0 and occurrence_hours > 0):
        raise InputError("The alarm rate must be 0 or more, and the occurrence period above 0.")
    return -math.expm1(-alarms_per_hour * occurrence_hours)


def schelter_p_value(
    alarms_per_hour: float, occurrence_hours: float, foreseen: int, seizures: int, tries: int = 1
) -> float:
    """The chance that the best of several random predictors foresees as many seizures.

    Parameters
    ----------
    alarms_per_hour, occurrence_hours : float
        As for `schelter_sensitivity`.
    foreseen, seizures : int
        How many seizures were foreseen, and of how many.
    tries : int
        How many settings or predictors were tried.

    Returns
    -------
    float

    Examples
    --------
    >>> round(schelter_p_value(0.15, 0.5, foreseen=3, seizures=5), 4)
    0.0034
    """
    if not (0 <= foreseen <= seizures and tries >= 1):
        raise InputError("`foreseen` must be from 0 to `seizures`, and `tries` 1 or more.")
    chance = schelter_sensitivity(alarms_per_hour, occurrence_hours)
    p = binomial_tail(foreseen, [(seizures, chance)])
    return p if p == 1 else -math.expm1(tries * math.log1p(-p))


def snyder_sensitivity(time_in_warning: float, warning_length: float, least_lead: float) -> float:
    """Snyder (2008): chance sensitivity where each new trigger extends the warning.

    It does not hold for alarms with a refractory time.

    Parameters
    ----------
    time_in_warning : float
        A share from 0 to 1.
    warning_length, least_lead : float
        How long a warning lasts, and how long before onset it must be on, in any one unit.

    Returns
    -------
    float
    """
    if not (0 <= time_in_warning <= 1 and 0 <= least_lead < warning_length):
        raise InputError(
            "`time_in_warning` must be a share from 0 to 1, and `least_lead` from 0 to below "
            "`warning_length`."
        )
    if time_in_warning == 1:
        return 1.0
    rate = -math.log1p(-time_in_warning) / warning_length
    return -math.expm1(-rate * warning_length - math.expm1(-rate * least_lead))


def binomial_tail(hits: int, trials: Iterable[tuple[int, float]]) -> float:
    """The chance of that many hits or more, over subjects given as (seizures, chance of a hit)."""
    distribution = np.ones(1)
    for count, chance in trials:
        for _ in range(count):
            distribution = np.convolve(distribution, [1 - chance, chance])
    return min(1.0, float(distribution[hits:].sum())) if hits else 1.0


def surrogate_onsets(
    onsets: np.ndarray,
    lengths: np.ndarray | float,
    total: float,
    surrogates: int,
    random: np.random.Generator,
) -> np.ndarray:
    """(surrogates, seizures): onsets in time from 0 to `total`, with their intervals permuted.

    The times before the first seizure and after the last count as intervals too.
    """
    lengths = np.broadcast_to(lengths, onsets.shape)
    intervals = np.r_[onsets, total] - np.r_[0, onsets + lengths]
    permuted = random.permuted(np.tile(intervals, (surrogates, 1)), axis=1)
    return np.asarray(np.cumsum(permuted[:, :-1], axis=1) + np.cumsum(lengths) - lengths)


def surrogate_p_value(observed: float, surrogates: np.ndarray) -> float:
    """(1 + surrogates at least as good) / (1 + surrogates)."""
    return (1 + int(np.count_nonzero(surrogates >= observed - 1e-12))) / (1 + len(surrogates))


def chance_p_value(
    score: float, null: np.ndarray, inflation: float = 1, of_people: Spread | None = None
) -> float:
    """Against permuted or surrogate scores, whose variance is too small by `inflation`.

    Those show skill on the people who were tested. A claim about new people must also stand out
    from the spread between them, `of_people`.
    """
    if not len(null):
        return 1.0
    centre = float(np.mean(null))
    p = surrogate_p_value(centre + (score - centre) / math.sqrt(inflation), null)
    if of_people is None:
        return p
    lead = score - centre
    tail = two_sided_p(lead, of_lead_over_chance(lead, of_people)) / 2
    return max(p, tail if lead > 0 else 1 - tail)
