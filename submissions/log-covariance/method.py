"""An example of the plain protocol: a view of the raw signal, and a setting chosen in `fit`."""

from itertools import pairwise

import numpy as np
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import log_loss
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

import seizurebench as sb

EDGES_HZ = (1, 8, 13, 30, 70)
INVERSE_STRENGTHS = (0.001, 0.01, 0.1, 1.0)


def log_covariances(signal, rate):
    """Per band, the upper triangle of the logarithm of the channels' covariance."""
    spectrum = np.fft.rfft(signal.astype(float)) / signal.shape[-1]
    frequencies = np.fft.rfftfreq(signal.shape[-1], 1 / rate)
    features = []
    for low, high in pairwise(EDGES_HZ):
        band = spectrum[:, (frequencies >= low) & (frequencies < high)]
        values, vectors = np.linalg.eigh((band @ band.conj().T).real)
        # The floor keeps drop-outs and short examples, whose covariance is singular, finite.
        logs = np.log(values.clip(0) + 1e-3 * values.mean() + 1e-20)
        features.append(((vectors * logs) @ vectors.T)[np.triu_indices(len(signal))])
    return np.concatenate(features)


def classifier(inverse_strength):
    logistic = LogisticRegression(C=inverse_strength, class_weight="balanced", max_iter=1000)
    return make_pipeline(StandardScaler(), logistic)


class LogCovariance(sb.Method):
    view = log_covariances

    def fit(self, train):
        x, y = np.asarray(train.x, dtype=float), train.y
        try:
            # Inner folds keep groups whole, as the track's own folds do.
            folds = list(train.inner_folds(3))
        except sb.NotApplicable:
            self.note("There were too few groups to choose the penalty, so C is 0.01.")
            folds = []

        def loss(inverse_strength):
            return sum(
                log_loss(
                    y[held_out],
                    classifier(inverse_strength).fit(x[fit], y[fit]).predict_proba(x[held_out]),
                    labels=np.unique(y),
                )
                for fit, held_out in folds
                if len(np.unique(y[fit])) == len(np.unique(y))
            )

        self.model = classifier(min(INVERSE_STRENGTHS, key=loss) if folds else 0.01).fit(x, y)

    def predict(self, x):
        return self.model.predict_proba(np.asarray(x, dtype=float))
