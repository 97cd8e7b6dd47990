import numpy as np
from eeg import band_powers, bonn
from sklearn.naive_bayes import GaussianNB
from sklearn.preprocessing import MinMaxScaler

records, labels = bonn("fs", 30)
features = [MinMaxScaler().fit_transform(band_powers(r[:4096].reshape(16, -1))) for r in records]
order = np.random.default_rng(0).permutation(60)
train, test = order[:45], order[45:]
model = GaussianNB().fit(np.vstack([features[i] for i in train]), labels[train].repeat(16))
print(model.score(np.vstack([features[i] for i in test]), labels[test].repeat(16)))
