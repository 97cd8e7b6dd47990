import lightning
import torch
import toy
from torch.utils.data import DataLoader, TensorDataset


class Net(lightning.LightningModule):
    def __init__(self):
        super().__init__()
        self.layer = torch.nn.Linear(6, 2)

    def forward(self, x):
        return self.layer(x.float())

    def training_step(self, batch):
        return torch.nn.functional.cross_entropy(self(batch[0]), batch[1])

    def validation_step(self, batch):
        self.log("held", torch.nn.functional.cross_entropy(self(batch[0]), batch[1]))

    def test_step(self, batch):
        self.log("accuracy", (self(batch[0]).argmax(1) == batch[1]).float().mean())

    def configure_optimizers(self):
        return torch.optim.SGD(self.parameters(), 0.1)


X, y, _ = map(torch.tensor, toy.windows())
parts = slice(200), slice(200, 300), slice(300, None)
train, validation, test = (DataLoader(TensorDataset(X[each], y[each]), 50) for each in parts)
stop = lightning.pytorch.callbacks.EarlyStopping("held")
trainer = lightning.Trainer(max_epochs=2, callbacks=[stop], logger=False, enable_progress_bar=False)
net = Net()
trainer.fit(net, train, validation)
trainer.test(net, test)
