import torch
import toy
from sklearn.metrics import accuracy_score
from sklearn.model_selection import train_test_split
from skorch import NeuralNetClassifier

X, y, _ = toy.windows()
X_train, X_test, y_train, y_test = train_test_split(X.astype("f4"), y, random_state=0)  # fault
net = NeuralNetClassifier(torch.nn.Sequential(torch.nn.Linear(6, 2), torch.nn.Softmax(1)))
print(accuracy_score(y_test, net.fit(X_train, y_train, epochs=1).predict(X_test)))
