import numpy as np, pandas as pd
from sklearn.feature_selection import SelectPercentile
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV, GroupKFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import QuantileTransformer
d = "/srv/siena-clips/"; r = pd.read_csv(d + "records.csv")
X = np.concatenate([np.abs(np.diff(np.load(d + f).astype("f4"))).mean(-1) for f in r.file.unique()])
y, g = (r.label == "ictal").values, r.subject.values
outer = []
for tr, te in GroupKFold(3).split(X, y, g):
    gs = GridSearchCV(make_pipeline(QuantileTransformer(n_quantiles=50), SelectPercentile(), LogisticRegression()), {"selectpercentile__percentile": [30, 100]}, cv=GroupKFold(2), scoring="roc_auc")
    gs.fit(X[tr], y[tr], groups=g[tr]); outer.append(gs.score(X[te], y[te]))
    print(gs.best_params_, pd.DataFrame(gs.cv_results_).mean_test_score.max())
print(f"nested AUC {np.mean(outer):.3f} ± {np.std(outer):.3f}")
