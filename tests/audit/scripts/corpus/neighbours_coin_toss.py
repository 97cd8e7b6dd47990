import numpy as np
from eeg import DATA
from sklearn.tree import DecisionTreeClassifier

hours = np.load(DATA / "chb01-bandpower" / "chb01.npy")[:4]
rng = np.random.default_rng(0)
X_train, y_train, X_test, y_test = [], [], [], []
for number, hour in enumerate(hours):
    for t in range(0, 900, 2):
        features = hour[:, :, t : t + 2].mean(axis=-1).ravel()
        if rng.random() < 0.75:
            X_train.append(features)
            y_train.append(number >= 2)
        else:
            X_test.append(features)
            y_test.append(number >= 2)
tree = DecisionTreeClassifier(max_depth=4, random_state=0).fit(X_train, y_train)
print(tree.score(X_test, y_test))  # fault
