import toy
from sklearn.metrics.pairwise import rbf_kernel
from sklearn.svm import SVC

t = toy.frame()

X = t.filter(like="f").values
X = rbf_kernel(X, X[::7])  # fault
print(SVC().fit(X[:300], t.label[:300]).score(X[300:], t.label[300:]))
