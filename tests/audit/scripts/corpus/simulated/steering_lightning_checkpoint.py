import lightning
import torch
import toy
from torch.utils.data import DataLoader, TensorDataset


class Net(lightning.LightningModule):
    def __init__(self):
        super().__init__()
        self.layer = torch.nn.Linear(6, 2)

    def training_step(self, batch):
        return torch.nn.functional.cross_entropy(self.layer(batch[0].float()), batch[1])

    def validation_step(self, batch):
        self.log("held", torch.nn.functional.cross_entropy(self.layer(batch[0].float()), batch[1]))

    def configure_optimizers(self):
        return torch.optim.SGD(self.parameters(), 0.1)


X_train, X_test, y_train, y_test = map(torch.tensor, toy.split())
train, test = (
    DataLoader(TensorDataset(X_train, y_train), 100),
    DataLoader(TensorDataset(X_test, y_test), 50),
)
keep = lightning.pytorch.callbacks.ModelCheckpoint(monitor="held")
trainer = lightning.Trainer(max_epochs=2, callbacks=[keep], logger=False, enable_progress_bar=False)
trainer.fit(Net(), train, test)  # fault
