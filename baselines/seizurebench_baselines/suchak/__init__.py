"""Suchak: boosted trees on features, Inception v3 on spectrograms, and their mean."""

import seizurebench as sb

CITATION = "Suchak, Epileptic Seizure Prediction using EEG Time Series Data, course report"
_SHARED = (
    "Examples are cut into equal pieces of about 100 s, and a shorter one is one piece. An "
    "example's score is the mean over its pieces; he scores single pieces.",
    "Early stopping uses whole training groups. His code stops on the pieces that it scores.",
)
_XGBOOST = (
    "Bands are the text's delta, theta, alpha and beta. His code takes FFT indices for Hz, so "
    "all of its bands lie under 0.3 Hz.",
    "With fewer than three channels, band amplitudes are not z-scored across channels.",
    "The spike rate is the text's morphological one; his code counts samples beyond 0.5 std. "
    "The structuring element (flat, 70 ms) is not stated.",
    "The quick budget has up to 30 rounds at rate 0.3.",
)
_INCEPTION = (
    "The spectrogram's settings are not stated. This stacks the channels' log power, from 1 s "
    "Hann windows in logarithmic bands, and z-scores each row.",
    "Training is not stated. This trains every layer with Adam at 0.0001 in batches of 32, for "
    "up to 30 epochs with a patience of 5. His shear of 0.2 degrees is left out.",
    "Batch normalisation has momentum 0.9, in place of Keras's 0.99, to settle on small data.",
    "Without ImageNet weights in Keras's cache or in `weights`, it starts from random ones. "
    "The result says which.",
    "An epoch on images of 299 x 299 pixels takes minutes of a core. So that training can reach "
    "its end, the standing board sets `pixels` to 75, the fewest that Inception v3 takes.",
    "At the quick budget the network stays frozen and sees 75 x 75 pixels, not 299 x 299; only "
    "its output layer is fitted, on up to 256 pieces.",
)

METHODS = [
    sb.MethodEntry(
        "suchak-xgboost",
        f"{__name__}.trees:Trees",
        "XGBoost on band amplitudes, moments, correlations and the spike rate.",
        citation=CITATION,
        departures=(*_SHARED, *_XGBOOST),
    ),
    sb.MethodEntry(
        "suchak-inception",
        f"{__name__}.inception:Inception",
        "Inception v3 on spectrograms.",
        citation=CITATION,
        departures=(*_SHARED, *_INCEPTION),
        extra="tensorflow",
    ),
    sb.MethodEntry(
        "suchak-ensemble",
        f"{__name__}.ensemble:Ensemble",
        "The mean of suchak-xgboost and suchak-inception.",
        citation=CITATION,
        departures=(*_SHARED, *_XGBOOST, *_INCEPTION),
        extra="tensorflow",
    ),
]
