import numpy as np

import seizurebench as sb


class Loudness(sb.Method):
    view = sb.views.Raw()

    def fit(self, train):
        self.typical = np.asarray(train.x).std()

    def predict(self, x):
        loudness = np.asarray(x).std(axis=(1, 2))
        return loudness / (loudness + self.typical)
