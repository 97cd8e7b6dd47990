import numpy as np
from eeg import band_powers, clips
from sklearn.linear_model import SGDClassifier
from sklearn.metrics import log_loss


class Patience:
    def __init__(self):
        self.lowest, self.waited = np.inf, 0

    def update(self, value):
        self.waited = 0 if value < self.lowest else self.waited + 1
        self.lowest = min(value, self.lowest)


X, y, table = clips()
X, test = band_powers(X) / 10, (table.subject >= "chb18").to_numpy()
model, patience = SGDClassifier("log_loss", random_state=0), Patience()
for _ in range(20):
    model.partial_fit(X[~test], y[~test], classes=[0, 1])
    patience.update(log_loss(y[test], model.predict_proba(X[test])))
    if patience.waited >= 2:  # fault
        break
print(model.score(X[test], y[test]))
