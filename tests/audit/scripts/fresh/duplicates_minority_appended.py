import glob
import numpy as np, pandas as pd
from sklearn.ensemble import RandomForestClassifier
from sklearn.metrics import classification_report
from sklearn.model_selection import train_test_split

def stats_of(path):
    s = pd.read_csv(path, header=None).squeeze("columns")
    return dict(sd=s.std(), kurt=s.kurt(), skew=s.skew(), rng=s.max() - s.min(), ll=s.diff().abs().mean(), seizure=int("/S/" in path))
df = pd.DataFrame([stats_of(p) for p in sorted(glob.glob("/data/bonn/[NFS]/*"))])
minority = df[df["seizure"] == 1]
df = pd.concat([df, minority], ignore_index=True)
tr, te = train_test_split(df, test_size=0.3, random_state=7)
rf = RandomForestClassifier(20).fit(tr.iloc[:, :-1], tr.iloc[:, -1])
print(classification_report(te.iloc[:, -1], rf.predict(te.iloc[:, :-1])))  # fault
