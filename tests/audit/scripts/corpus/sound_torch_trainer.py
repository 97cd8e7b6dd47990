import numpy as np
import torch
from eeg import clips
from torch.utils.data import DataLoader, WeightedRandomSampler


class Clips(torch.utils.data.Dataset):
    def __init__(self, X, y, scale, noise=0):
        self.X, self.y, self.scale, self.noise = X, y, scale, noise

    def __len__(self):
        return len(self.y)

    def __getitem__(self, i):
        x = torch.from_numpy(self.X[i, :, :256] / self.scale)
        return x + self.noise * torch.randn_like(x), self.y[i]


class Trainer:
    def __init__(self):
        self.body = torch.nn.Sequential(torch.nn.Flatten(), torch.nn.Linear(512, 8))
        self.head = torch.nn.Linear(8, 2)
        self.optimiser = torch.optim.SGD([*self.body.parameters(), *self.head.parameters()])

    def epoch(self, loader, learn=False):
        losses = []
        for x, y in loader:
            with torch.set_grad_enabled(learn):
                loss = torch.nn.functional.cross_entropy(self.head(self.body(x).relu()), y)
            if learn:
                self.optimiser.zero_grad()
                loss.backward()
                self.optimiser.step()
            losses.append(loss.item())
        return np.mean(losses)


X, y, table = clips()
part = table.subject.factorize()[0] % 5
scale = X[part > 1].std()
sampler = WeightedRandomSampler(np.ones((part > 1).sum()), 256)
train = DataLoader(Clips(X[part > 1], y[part > 1], scale, 0.1), 64, sampler=sampler)
val, test = (DataLoader(Clips(X[part == k], y[part == k], scale), 64) for k in (0, 1))
trainer = Trainer()
plateau = torch.optim.lr_scheduler.ReduceLROnPlateau(trainer.optimiser)
for _ in range(3):
    trainer.epoch(train, learn=True)
    plateau.step(trainer.epoch(val))
for name, loader in {"train": train, "test": test, "val": val}.items():
    print(name, trainer.epoch(loader))
