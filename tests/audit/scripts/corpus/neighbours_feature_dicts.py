import numpy as np
import pandas as pd
from eeg import bonn
from scipy import stats
from sklearn import ensemble, metrics, model_selection

rows = []
for record, label in zip(*bonn("fs", 20), strict=True):
    for piece in np.array_split(record, 16):
        steps = np.diff(piece)
        row = {"std": piece.std(), "length": np.abs(steps).mean(), "skew": stats.skew(piece)}
        rows.append({**row, "mobility": steps.std() / piece.std(), "class": ["f", "s"][label]})
data = pd.DataFrame(rows).sample(frac=1, random_state=0).reset_index(drop=True)
target = data.pop("class")
predicted = model_selection.cross_val_predict(ensemble.BaggingClassifier(), data, target)  # fault
print(metrics.confusion_matrix(target, predicted))
