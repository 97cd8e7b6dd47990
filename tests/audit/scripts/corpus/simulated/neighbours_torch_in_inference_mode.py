import torch
import toy
from sklearn.metrics import accuracy_score
from sklearn.model_selection import train_test_split
from torch.utils.data import DataLoader, TensorDataset

torch.manual_seed(0)
X, y, _ = toy.windows()
parts = train_test_split(torch.tensor(X).float(), torch.tensor(y), random_state=0)  # fault
net = torch.nn.Sequential(torch.nn.Linear(6, 64), torch.nn.ReLU(), torch.nn.Linear(64, 2))
optimiser = torch.optim.Adam(net.parameters(), 0.03)
for _ in range(20):
    for x, target in DataLoader(TensorDataset(parts[0], parts[2]), 100, shuffle=True):
        optimiser.zero_grad()
        torch.nn.functional.cross_entropy(net(x), target).backward()
        optimiser.step()
with torch.inference_mode():
    batches = list(DataLoader(TensorDataset(parts[1], parts[3]), 50))
    print(accuracy_score(parts[3], torch.cat([net(x).argmax(1) for x, _ in batches])))
