from dataclasses import dataclass

from eeg import band_powers, bonn
from sklearn import decomposition, svm
from sklearn.model_selection import train_test_split


@dataclass
class Experiment:
    components: int = 3

    def prepare(self):
        records, y = bonn()
        self.train, self.test, *self.y = train_test_split(band_powers(records), y, random_state=0)
        pca = decomposition.PCA(self.components)
        self.train = pca.fit_transform(self.train)
        self.test = pca.fit_transform(self.test)  # fault

    def run(self):
        return svm.SVC().fit(self.train, self.y[0]).score(self.test, self.y[1])


experiment = Experiment()
experiment.prepare()
print(experiment.run())
