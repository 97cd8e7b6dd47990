import numpy as np, pandas as pd
from catboost import CatBoostClassifier, Pool
from sklearn.metrics import roc_auc_score
root = "/kaggle/input/siena-clips"; df = pd.read_csv(f"{root}/records.csv")
f = pd.DataFrame(np.concatenate([np.load(f"{root}/{x}").astype(float).std(2) for x in df.file.unique()])).add_prefix("sd_")
df = df.join(f); df["target"] = (df.label == "ictal") * 1; FEATURES = list(f)
ids = df.subject.unique().tolist(); part = {s: "test" if i < 3 else "valid" if i < 5 else "train" for i, s in enumerate(ids)}
pools = {k: Pool(g[FEATURES], g.target) for k, g in df.groupby(df.subject.map(part))}
model = CatBoostClassifier(iterations=20, early_stopping_rounds=5, verbose=False, thread_count=1).fit(pools["train"], eval_set=pools["valid"])
print("test AUC", roc_auc_score(pools["test"].get_label(), model.predict_proba(pools["test"])[:, 1]))
