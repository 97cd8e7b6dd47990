"""A common mistake, to try `seizurebench audit script` on: pieces of a record are shuffled.

It needs `seizurebench data fetch bonn`.
"""

import numpy as np
from scipy.signal import welch
from sklearn.model_selection import train_test_split
from sklearn.neighbors import KNeighborsClassifier

import seizurebench as sb

bonn = sb.load_dataset("bonn")
records = bonn.records[bonn.records["label"].isin(["C", "D"])]
pieces = np.concatenate([bonn.read(name)[0, :4096].reshape(16, 256) for name in records["record"]])
X = np.log(welch(pieces, nperseg=64)[1])
y = np.repeat(records["label"].to_numpy() == "D", 16)

X_train, X_test, y_train, y_test = train_test_split(X, y, random_state=0)
model = KNeighborsClassifier().fit(X_train, y_train)
print(f"Accuracy: {model.score(X_test, y_test):.3f}")
