import torch
from eeg import band_powers, clips
from sklearn.model_selection import GroupKFold
from torch.utils.data import DataLoader, Subset, TensorDataset

torch.manual_seed(0)
X, y, table = clips()
data = TensorDataset(torch.tensor(band_powers(X) / 10).float(), torch.tensor(y))
for train, test in GroupKFold(2).split(X, y, table.subject):
    net = torch.nn.Linear(14, 2)
    optimiser = torch.optim.SGD(net.parameters(), 0.1)
    for epoch in range(3):
        for x, target in DataLoader(Subset(data, train), 100, shuffle=True, drop_last=True):
            optimiser.zero_grad()
            torch.nn.functional.cross_entropy(net(x), target).backward()
            optimiser.step()
        right = 0
        for x, target in DataLoader(Subset(data, test), 100):
            right += (net(x).argmax(1) == target).sum().item()
        if epoch % 2 == 0:
            print(epoch, right / len(test))
