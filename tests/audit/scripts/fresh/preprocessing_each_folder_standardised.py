from glob import glob
import numpy as np
from sklearn import preprocessing, ensemble, model_selection

def get(folder):
    m = np.array([np.loadtxt(f) for f in sorted(glob("/kaggle/input/bonn/%s/*" % folder))])
    m = preprocessing.MinMaxScaler((-1, 1)).fit_transform(m.reshape(-1, 1)).reshape(m.shape)  # fault
    return np.column_stack((m.mean(1), m.std(1), np.median(m, 1), m.max(1)))
A, B = get("N"), get("F")
X = np.append(A, B, axis=0); Y = [0] * len(A) + [1] * len(B)
x1, x2, y1, y2 = model_selection.train_test_split(X, Y, test_size=0.2)
print(ensemble.GradientBoostingClassifier(n_estimators=10).fit(x1, y1).score(x2, y2))
