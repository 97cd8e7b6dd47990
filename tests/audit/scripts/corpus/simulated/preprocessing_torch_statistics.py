import torch
import toy
from torch.utils.data import DataLoader, TensorDataset

X, y, _ = toy.windows()
X, y = torch.tensor(X).float(), torch.tensor(y)
spread, centre = torch.std_mean(X, dim=0)  # fault
net = torch.nn.Linear(6, 2)
optimiser = torch.optim.SGD(net.parameters(), 0.1)
for x, target in DataLoader(TensorDataset(X[:300], y[:300]), 100):
    torch.nn.functional.cross_entropy(net((x - centre) / spread), target).backward()
    optimiser.step()
print((net((X[300:] - centre) / spread).argmax(1) == y[300:]).float().mean())
