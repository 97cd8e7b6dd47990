"""The designs in which equal methods are scored, to judge intervals and pairs."""

from collections.abc import Callable, Iterator
from functools import partial

import seizurebench as sb

from . import clips, events
from .clips import ACCURACY, AUC, Layout
from .design import Design, Draw
from .forecasts import Forecaster

_BY_SUBJECT, _BY_FOLD = "mean-subject-auc", "mean-fold-auc"
#: The preictal hours of the 2014 subjects, in training and in the test set.
_TRAINING_2014, TEST_2014 = (4, 7, 12, 17, 5, 3, 3), (4, 15, 7, 9, 2, 2, 2)
_DOGS = ("Dog_1", "Dog_2", "Dog_5")
_FORECASTERS = {
    "5 seizures, a weak signal": Forecaster(5, 1),
    "5 seizures, a strong signal": Forecaster(5, 3),
    "20 seizures in 4 subjects": Forecaster(5, 2, subjects=4),
    "8 seizures, risks far too high": Forecaster(8, 2, assumed_share=0.5),
    "6 new people": Forecaster(3, 2, subjects=6, new_people=True),
}


def _on_clips(
    name: str,
    layout: Layout,
    metric: str = _BY_SUBJECT,
    truth: float | None = AUC,
    draws: Callable[..., Iterator[Draw]] = clips.given_scores,
    methods: int = 2,
) -> Design:
    units = len(layout.seizures) if layout.new_people else sum(layout.seizures)
    return Design(name, metric, units, partial(draws, layout, metric), truth, methods)


def _on_forecasts(name: str, forecaster: Forecaster) -> Design:
    units = forecaster.subjects * (1 if forecaster.new_people else forecaster.seizures)
    return Design(
        f"Brier skill, {name}", "brier-skill", units, forecaster.draws, forecaster.truth()
    )


def simulated_designs() -> list[Design]:
    three_subjects = Layout((4, 7, 5), cross_validated=True)
    return [
        _on_clips("Test clips without groups", Layout(TEST_2014), draws=clips.hidden_hours),
        *(_on_clips(f"AUC, one subject, {n} seizures", Layout([n])) for n in (2, 3, 5, 8)),
        _on_clips("AUC, the seven 2014 seizure counts", Layout(_TRAINING_2014)),
        *(_on_clips(f"Mean fold AUC, {n} seizures", Layout([n], True), _BY_FOLD) for n in (3, 5)),
        _on_clips("Accuracy, 8 seizures", Layout([8]), "accuracy", ACCURACY),
        _on_clips("AUC on 6 new people", Layout([3] * 6, new_people=True), truth=None),
        _on_clips("AUC over 3 seeds, 8 seizures", Layout([8]), truth=None, draws=clips.three_seeds),
        _on_clips(
            "Cross-validation, refitted on a signal",
            *(three_subjects, _BY_FOLD, None, partial(clips.refitted, signal=0.4)),
        ),
        *(
            Design(
                f"Event F1, 5 seizures, {found:.0%} found, {false} false",
                *("event-f1", 5, partial(events.detections, 5, found, false)),
            )
            for found, false in ((0.8, 1), (0.6, 8))
        ),
        Design(
            "Sensitivity above chance, 14 seizures in 9 subjects",
            *("sensitivity-above-chance", 14),
            partial(events.alarms, (1, 1, 1, 1, 1, 2, 2, 2, 3), 0.6, 0.15),
        ),
        _on_clips("The leader of 30 equal methods", Layout([8]), methods=30),
        *(_on_forecasts(name, forecaster) for name, forecaster in _FORECASTERS.items()),
    ]


def real_designs(data: str | None) -> list[Design]:
    """They need the aes2014 dataset."""
    hours = clips.interictal_hours(sb.load_dataset("aes2014", data), _DOGS)
    layout, draws = Layout((4, 7, 5), True), partial(clips.refitted, real_hours=hours)
    return [
        _on_clips(f"Refitted on fake labels, real hours, {how}", layout, metric, 0.5, draws)
        for how, metric in (("folds pooled", _BY_SUBJECT), ("by fold", _BY_FOLD))
    ]
