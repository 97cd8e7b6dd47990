import numpy as np
import toy
from scipy import stats
from sklearn.naive_bayes import GaussianNB

table = toy.frame()
train, test = table[table.recording < 30].copy(), table[table.recording >= 30].copy()
names = train.filter(like="f").corrwith(train.label).abs().nlargest(4).index
for name in names:
    low, high = train[name].quantile([0.01, 0.99])
    train[name], test[name] = train[name].clip(low, high), test[name].clip(low, high)
train = train[np.abs(stats.zscore(train[names])).max(axis=1) < 2.5]
print(GaussianNB().fit(train[names], train.label).score(test[names], test.label))
