import torch
from eeg import band_powers, clips
from sklearn.model_selection import GroupKFold

torch.manual_seed(0)
X, y, table = clips()
X, y = torch.tensor(band_powers(X) / 10).float(), torch.tensor(y)
net = torch.nn.Linear(X.shape[1], 2)
optimiser = torch.optim.SGD(net.parameters(), 0.1)
for train, test in GroupKFold(3).split(X, y, table.subject):
    for _ in range(5):
        optimiser.zero_grad()
        torch.nn.CrossEntropyLoss()(net(X[train]), y[train]).backward()
        optimiser.step()
    print((net(X[test]).argmax(1) == y[test]).float().mean())  # fault
