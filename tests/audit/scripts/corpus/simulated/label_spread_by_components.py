import toy
from sklearn.decomposition import PCA
from sklearn.naive_bayes import GaussianNB

table = toy.frame()
X = table.iloc[:, :7].values  # fault
steps = PCA(5).fit(X[:300])
model = GaussianNB().fit(steps.transform(X[:300]), table.label[:300])
print(model.score(steps.transform(X[300:]), table.label[300:]))
