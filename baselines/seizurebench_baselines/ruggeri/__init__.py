"""Ruggeri (2019): seizure detection from single time steps, sequences and connectivity graphs."""

import seizurebench as sb

_CITATION = "Ruggeri (2019), thesis, Università della Svizzera italiana"

_STEPS = (
    "She labels single time steps. Here an example's score is the mean over up to 100 of its steps."
)
_WINDOWS = (
    "She labels a window by its last step. Here an example's score is the mean over up to 100 "
    "windows that do not overlap."
)
_TREE_ROWS = "It trains on at most a million evenly spaced time steps."
_TORCH = "It is written in torch, with the initial weights of Keras, which she used."
_EPOCH = "An epoch is a fresh draw of at most 200,000 windows."
_LOOK_BACK = "The look-back is her number of samples at 500 Hz, kept as a time at other rates."
_NEGATIVES = "Negatives are thinned by example, not by window; the first class counts as negative."
_BATCH_NORM = "Batch normalisation keeps torch's momentum of 0.1, where Keras has 0.01."
_TANH = "The LSTM uses tanh, as her code does; the thesis says ReLU."
_GRAPHS = (
    "As in her code, there is no batch normalisation and the dense layer has 128 units; the "
    "thesis gives batch normalisation and 256.",
    "Sequences of ten graphs do not overlap; an example's score is the mean over its sequences.",
    "The edges' band-pass is an order-5 Butterworth filter, run forward within the example.",
    "On examples under 10 s the graphs shrink to fit; below 204 Hz the band is scaled down.",
    "Every node is its own neighbour, and the kernel network is under the L2 penalty too.",
)


def _entry(name: str, target: str, description: str, *departures: str) -> sb.MethodEntry:
    return sb.MethodEntry(
        f"ruggeri-{name}",
        f"{__name__}.{target}",
        description,
        citation=_CITATION,
        departures=departures,
        extra=None if target.startswith("steps") else "torch",
    )


METHODS = [
    _entry(
        "svm",
        "steps:Svm",
        "RBF support vector machine on single time steps.",
        _STEPS,
        "It trains on at most 20,000 evenly spaced time steps.",
        "Its margins become probabilities through the logistic function.",
    ),
    _entry("forest", "steps:Forest", "Random forest on single time steps.", _STEPS, _TREE_ROWS),
    _entry(
        "boosting",
        "steps:Boosting",
        "XGBoost on single time steps.",
        _STEPS,
        _TREE_ROWS,
        "Trees are grown on histograms, as XGBoost does today.",
    ),
    _entry(
        "dense", "networks:Dense", "Dense network on single time steps.", _STEPS, _EPOCH, _TORCH
    ),
    _entry(
        "cnn",
        "networks:Cnn",
        "Causal, dilated convnet on 0.2 s of raw signal.",
        *(_WINDOWS, _LOOK_BACK, _NEGATIVES, _EPOCH, _TORCH, _BATCH_NORM),
    ),
    _entry(
        "lstm",
        "networks:Lstm",
        "LSTM on 0.4 s of raw signal.",
        *(_WINDOWS, _LOOK_BACK, _NEGATIVES, _EPOCH, _TORCH, _BATCH_NORM, _TANH),
        "Her 15 epochs take up to 46,875 steps per fold. The standing board caps them with "
        "`max_steps`, at about an hour of one core per track.",
    ),
    _entry(
        "graph-cnn",
        "networks:GraphCnn",
        "Edge-conditioned convolution on connectivity graphs, then a convnet.",
        *(*_GRAPHS, _NEGATIVES, _TORCH),
    ),
    _entry(
        "graph-cnn-tuned",
        "tuned:TunedGraphCnn",
        "ruggeri-graph-cnn with its penalty chosen on inner folds.",
        "The L2 penalty is her 0.005, a tenth or a hundredth of it: whichever has the best AUC "
        "on two inner folds of whole training groups.",
        *(*_GRAPHS, _NEGATIVES, _TORCH),
    ),
    _entry(
        "graph-lstm",
        "networks:GraphLstm",
        "Edge-conditioned convolution on connectivity graphs, then an LSTM.",
        *(*_GRAPHS, _NEGATIVES, _TORCH, _TANH),
    ),
]
