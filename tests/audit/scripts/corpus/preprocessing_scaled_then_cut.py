import numpy as np
from eeg import DATA
from sklearn.naive_bayes import GaussianNB
from sklearn.preprocessing import StandardScaler

frames = np.load(DATA / "chb01-bandpower" / "chb01.npy")[:4].transpose(0, 3, 1, 2).reshape(-1, 28)
frames = StandardScaler().fit_transform(frames)  # fault
X = np.array([frames[i : i + 5].ravel() for i in range(0, len(frames), 5)])
y = np.arange(len(X)) // 180 % 2
print(GaussianNB().fit(X[:360], y[:360]).score(X[360:], y[360:]))
