import numpy as np, pandas as pd
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis as LDA
from sklearn.feature_selection import mutual_info_classif
from sklearn.model_selection import LeaveOneGroupOut, cross_val_score

info = pd.read_csv("/mnt/eeg/siena-clips/records.csv")
eeg = np.concatenate([np.load("/mnt/eeg/siena-clips/" + n) for n in info["file"].drop_duplicates()]).astype("float32")
feat = pd.DataFrame(np.log1p(eeg.var(axis=2)), columns=[f"ch{i}" for i in range(eeg.shape[1])])
target = info["label"].map(lambda v: int(v == "ictal"))
mi = pd.Series(mutual_info_classif(feat, target, random_state=0), index=feat.columns)  # fault
feat = feat.drop(mi.sort_values().index[:10], axis=1)
print(cross_val_score(LDA(), feat, target, groups=info["subject"], cv=LeaveOneGroupOut()).mean())
