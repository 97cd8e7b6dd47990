import torch
from eeg import bonn_windows
from torch import nn
from torch.utils.data import DataLoader, Dataset, random_split

torch.manual_seed(0)


class Windows(Dataset):
    def __init__(self):
        self.windows, self.labels, _ = bonn_windows()

    def __len__(self):
        return len(self.labels)

    def __getitem__(self, i):
        window = self.windows[i] - self.windows[i].mean()
        return torch.tensor(window / 100, dtype=torch.float32)[None], int(self.labels[i])


train, test = random_split(Windows(), [0.8, 0.2])
net = nn.Sequential(nn.Conv1d(1, 4, 9, 4), nn.ReLU(), nn.Flatten(), nn.Linear(248, 2))
optimiser = torch.optim.Adam(net.parameters())
for _ in range(2):
    for x, y in DataLoader(train, 64, shuffle=True):
        optimiser.zero_grad()
        nn.functional.cross_entropy(net(x), y).backward()
        optimiser.step()
right = 0
with torch.no_grad():
    for x, y in DataLoader(test, 64):
        right += (net(x).argmax(1) == y).sum().item()  # fault
print(right / len(test))
