import torch
import toy
from skorch import NeuralNetClassifier, callbacks, dataset, helper

X_train, X_test, y_train, y_test = toy.split()
X_train, X_test = X_train.astype("float32"), X_test.astype("float32")
net = NeuralNetClassifier(
    torch.nn.Sequential(torch.nn.Linear(6, 2), torch.nn.Softmax(1)),
    max_epochs=2,
    train_split=helper.predefined_split(dataset.Dataset(X_test, y_test)),
    callbacks=[callbacks.EarlyStopping()],
)
net.fit(X_train, y_train)  # fault
print(net.score(X_test, y_test))
