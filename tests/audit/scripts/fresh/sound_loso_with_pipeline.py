# options: {"cross_subject": true}
from pathlib import Path
import numpy as np, pandas as pd
from scipy.signal import butter, sosfiltfilt, welch
from sklearn.decomposition import PCA
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import average_precision_score, roc_auc_score
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import StandardScaler

DATA = Path("/projects/eeg/chbmit-2ch")
SOS = butter(4, [0.5, 40], "bandpass", fs=250, output="sos")

def featurize(clips: np.ndarray) -> np.ndarray:
    _, psd = welch(sosfiltfilt(SOS, clips.astype(float)), 250, nperseg=125)
    psd = psd[..., :20] / (psd.sum(-1, keepdims=True) + 1e-12)
    return np.log(psd + 1e-12).reshape(len(clips), -1)

records = pd.read_csv(DATA / "records.csv")
X = np.concatenate([featurize(np.load(DATA / f)) for f in records["file"].unique()])
y = records["label"].eq("ictal").to_numpy()
rows = []
for subject, part in records.groupby("subject"):
    mask = records.index.isin(part.index)
    pipe = Pipeline([("z", StandardScaler()), ("pca", PCA(8)), ("lr", LogisticRegression(class_weight="balanced"))]).fit(X[~mask], y[~mask])
    s = pipe.decision_function(X[mask])
    rows.append((subject, roc_auc_score(y[mask], s), average_precision_score(y[mask], s)))
res = pd.DataFrame(rows, columns=["subject", "auc", "ap"]).set_index("subject")
print(res.round(3)); print("worst patient:", res.auc.idxmin(), "median", res.auc.median())
