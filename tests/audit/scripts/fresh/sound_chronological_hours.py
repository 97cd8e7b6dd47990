import numpy as np, pandas as pd
from sklearn.impute import SimpleImputer
from sklearn.ensemble import ExtraTreesClassifier
from sklearn.metrics import matthews_corrcoef
from sklearn.model_selection import TimeSeriesSplit
power = np.load("/home/lab/chb01-bandpower/chb01.npy")[:6]
df = pd.concat([pd.DataFrame(h.reshape(28, -1).T).assign(hour=i) for i, h in enumerate(power)], ignore_index=True)
y = df.pop("hour") % 2
df = df.join(df.ewm(span=10).mean().add_suffix("_trend")); df.columns = df.columns.astype(str)
for tr, te in TimeSeriesSplit(2, gap=50).split(df):
    imp = SimpleImputer(); clf = ExtraTreesClassifier(5, max_depth=4).fit(imp.fit_transform(df.iloc[tr]), y[tr])
    print(matthews_corrcoef(y[te], clf.predict(imp.transform(df.iloc[te]))))
