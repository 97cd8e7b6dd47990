import torch
from eeg import band_powers, clips
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GroupKFold, cross_val_score

X, y, table = clips()
inputs = torch.tensor(band_powers(X) / 10).float()
net = torch.nn.Sequential(torch.nn.Linear(14, 3), torch.nn.Linear(3, 14))
optimiser = torch.optim.Adam(net.parameters())
for _ in range(5):
    optimiser.zero_grad()
    ((net(inputs) - inputs) ** 2).mean().backward()  # fault
    optimiser.step()
codes = net[0](inputs).detach().numpy()
print(cross_val_score(LogisticRegression(), codes, y, groups=table.subject, cv=GroupKFold(3)))
