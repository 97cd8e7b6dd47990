import random

import numpy as np
from eeg import DATA
from xgboost import XGBClassifier


def describe(window):
    return np.concatenate([np.log(window.std(axis=1)), np.log(np.abs(np.diff(window)).mean(1))])


def main():
    pairs = []
    for number in range(1, 9):
        for label, name in enumerate(["preictal", "ictal"]):
            clip = np.load(DATA / "kramer2008" / f"seizure{number}_{name}.npy")[:12]
            pairs += [(clip[:, t : t + 200], label) for t in range(0, 3801, 200)]
    random.seed(0)
    random.shuffle(pairs)
    train, test = pairs[:240], pairs[240:]
    model = XGBClassifier(n_estimators=10, n_jobs=1)
    model.fit(np.array([describe(w) for w, _ in train]), [label for _, label in train])
    X_test = np.array([describe(w) for w, _ in test])
    print(model.score(X_test, [label for _, label in test]))  # fault


if __name__ == "__main__":
    main()
