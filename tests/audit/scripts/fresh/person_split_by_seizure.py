# options: {"cross_subject": true}
import numpy as np, pandas as pd
from sklearn.model_selection import StratifiedGroupKFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import RobustScaler
from sklearn.svm import LinearSVC
base = "/nas/chbmit-2ch"; df = pd.read_csv(base + "/records.csv").rename(columns={"subject": "Patient_ID"})
df[["rms1", "rms2"]] = [np.sqrt((np.load(f"{base}/{f}", mmap_mode="r")[i].astype(float) ** 2).mean(1)) for f, i in zip(df.file, df.row)]
for tr, te in StratifiedGroupKFold(3).split(df, df.label, df.group):
    a, b = df.iloc[tr], df.iloc[te]
    print(make_pipeline(RobustScaler(), LinearSVC()).fit(a[["rms1", "rms2"]], a.label).score(b[["rms1", "rms2"]], b.label))  # fault
