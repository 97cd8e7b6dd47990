"""Moazen (2021): an LSTM on raw Bonn segments."""

import seizurebench as sb

CITATION = "Moazen (2021), master's thesis, University of Winnipeg"

METHODS = [
    sb.MethodEntry(
        "moazen-lstm",
        "seizurebench_baselines.moazen.lstm:LSTM",
        "An LSTM of 100 units on the raw signal, averaged over time.",
        citation=CITATION,
        departures=(
            "The thesis speaks both of one LSTM layer and of stacked ones. This has one, as in "
            "Hussein's model, which it follows.",
            "A step takes two samples, as the thesis's algorithm (2,048 steps for 4,096 samples) "
            "and Hussein's code have it. `samples_per_step=1` gives the other reading.",
            "Dropout (0.1), the learning rate (0.001) and the dense layer's activation (none) "
            "are not stated.",
            "One channel in microvolts is fed as recorded. Other signals are z-scored per channel.",
            "Examples over 4,096 samples (256 at the quick budget) are cut into windows, whose "
            "scores are averaged.",
        ),
        extra="tensorflow",
    )
]
