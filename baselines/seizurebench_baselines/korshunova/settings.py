"""The published convnets (Korshunova 2015, Table 2 and Appendix A), as `ConvNet` arguments."""

from typing import Any

_COLUMNS = (
    *("bands", "frame", "overlap", "maps1", "maps2", "hidden"),
    *("width", "stride", "dropout1", "dropout2", "scaler"),
)
_ROWS = (
    (6, 60, 9, 32, 64, 512, 2, 2, 0.3, 0.6, 2),
    (6, 60, 0, 16, 32, 512, 2, 2, 0.3, 0.6, 2),
    (6, 120, 4, 32, 64, 512, 2, 2, 0.3, 0.6, 2),
    (8, 120, 4, 16, 32, 512, 1, 1, 0.3, 0.6, 2),
    (8, 60, 8, 16, 32, 512, 2, 2, 0.3, 0.6, 2),
    (6, 60, 0, 16, 32, 512, 2, 2, 0.5, 0.5, 2),
    (6, 60, 8, 16, 32, 512, 2, 2, 0.3, 0.6, 2),
    (8, 120, 4, 16, 32, 1024, 2, 1, 0.3, 0.6, 2),
    (6, 30, 0, 16, 32, 512, 2, 2, 0.3, 0.6, 1),
    (6, 120, 0, 16, 32, 512, 1, 1, 0.3, 0.6, 2),
    (8, 30, 10, 16, 32, 512, 2, 2, 0.3, 0.6, 2),
)


def _arguments(row: tuple[float, ...]) -> dict[str, Any]:
    return dict(zip(_COLUMNS, row, strict=True))


MEMBERS = tuple(map(_arguments, _ROWS))
CNN1 = _arguments((6, 60, 0, 16, 32, 128, 2, 1, 0.2, 0.5, 1)) | {"std": False, "pooled": False}
CNN2, CNN3, CNN4 = MEMBERS[0], MEMBERS[3], MEMBERS[10]
