import lightgbm as lgb
import pandas as pd
from eeg import dog
from sklearn.metrics import roc_auc_score

X, y, _ = dog("Dog_5")
df = pd.DataFrame(X).add_prefix("f")
df["target"] = y
train = df.sample(frac=0.7, random_state=3)
test = df.drop(train.index)
features = [column for column in df.columns if column != "target"]
settings = {"objective": "binary", "verbose": -1, "num_threads": 1}
booster = lgb.train(settings, lgb.Dataset(train[features], label=train["target"]), 10)
print(roc_auc_score(test["target"], booster.predict(test[features])))  # fault
