import torch
from eeg import band_powers, clips

torch.manual_seed(0)
X, y, table = clips()
X, y = torch.tensor(band_powers(X)).float(), torch.tensor(y)
part = torch.tensor(table.subject.factorize()[0] % 5)
train, val, test = part > 1, part == 1, part == 0
X = (X - X[train].mean(0)) / X[train].std(0)
net = torch.nn.Sequential(torch.nn.Linear(14, 8), torch.nn.ReLU(), torch.nn.Linear(8, 2))
optimiser, criterion = torch.optim.Adam(net.parameters(), 0.01), torch.nn.CrossEntropyLoss()
best = float("inf")
for _ in range(5):
    for batch in torch.randperm(int(train.sum())).split(128):
        optimiser.zero_grad()
        criterion(net(X[train][batch]), y[train][batch]).backward()
        optimiser.step()
    loss = criterion(net(X[val]), y[val]).item()
    if loss < best:
        best = loss
        torch.save(net.state_dict(), "best.pt")
net.load_state_dict(torch.load("best.pt"))
print((net(X[test]).argmax(1) == y[test]).float().mean())
