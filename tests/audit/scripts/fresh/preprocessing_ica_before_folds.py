import os
import numpy as np
from sklearn.decomposition import FastICA
from sklearn.model_selection import KFold
from sklearn.naive_bayes import GaussianNB

class Experiment(object):
    def __init__(self, folder):
        self.x, self.y = [], []
        for k, sub in enumerate(["O", "S"]):
            for name in os.listdir(os.path.join(folder, sub)):
                self.x.append(np.abs(np.fft.fft(np.loadtxt(os.path.join(folder, sub, name))))[:300]); self.y.append(k)
        self.x, self.y = np.array(self.x), np.array(self.y)
    def reduce(self, n):
        self.x = FastICA(n_components=n, random_state=0, max_iter=50).fit_transform(self.x)  # fault
        return self
    def evaluate(self):
        acc = []
        for a, b in KFold(5, shuffle=True, random_state=0).split(self.x):
            acc += [np.mean(GaussianNB().fit(self.x[a], self.y[a]).predict(self.x[b]) == self.y[b])]
        return sum(acc) / len(acc)

print(Experiment("/home/ali/bonn").reduce(5).evaluate())
