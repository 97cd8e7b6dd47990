import toy
from sklearn.svm import SVC

t = toy.frame()
from sklearn.metrics.pairwise import rbf_kernel

X = t.filter(like="f").values
X = rbf_kernel(X, X[::7])  # fault
print(SVC().fit(X[:300], t.label[:300]).score(X[300:], t.label[300:]))
