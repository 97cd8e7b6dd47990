"""EEGNet, the compact convnet of brain-computer interfaces."""

import seizurebench as sb

METHODS = [
    sb.MethodEntry(
        "eegnet",
        f"{__name__}.network:EegNet",
        "EEGNet-8,2 on 2 s windows of raw signal at 128 Hz.",
        citation=(
            "Lawhern et al. (2018), EEGNet: a compact convolutional neural network for EEG-based "
            "brain-computer interfaces, J. Neural Eng. 15, 056013"
        ),
        departures=(
            "The paper classifies trials. Here examples are cut into 2 s windows, and an example's "
            "score is their mean.",
            "Signals are z-scored per channel on training data, and not band-passed.",
            "Training stops after 20 epochs without a better validation loss, or at 500; an epoch "
            "is at most 20,000 windows in batches of 64.",
            "Batch normalisation keeps torch's momentum of 0.1.",
        ),
        extra="torch",
    )
]
