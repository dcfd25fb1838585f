"""The keywords that steer reading."""

import dataclasses
from dataclasses import dataclass

from gpucd.core import settings
from gpucd.errors import SettingError

LAYOUTS = ("edgelist", "matrix", "adjlist", "edgeindex")
"""What a table can be."""
_DELIMITERS = {"tab": "\t", "\\t": "\t", "space": " ", "whitespace": " ", "comma": ",", "semicolon": ";"}


@dataclass
class ReadOptions:
    """See `gpucd.read`."""

    format: str | None = None
    source: str | int | None = None
    target: str | int | None = None
    weight: str | int | None = "auto"
    order: str = "sorted"
    delimiter: str | None = None
    header: bool | None = None
    comments: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    device: bool = False
    two_mode: bool | None = None
    negative: str = "refuse"
    repeats: str | None = None
    sheet: str | int | None = None
    distance: str | int | bool | None = None
    missing: str | None = None
    split: str | None = None

    def __post_init__(self) -> None:
        settings.one_of("order", self.order, ("sorted", "appearance"))
        settings.one_of("negative", self.negative, ("refuse", "drop"))
        if self.repeats is not None:
            settings.one_of("repeats", self.repeats, ("once", "count"))
        if self.two_mode is not None:
            settings.switch("two_mode", self.two_mode)
        if self.weight is True:
            self.weight = "auto"
        elif self.weight is False or self.weight == "none":
            self.weight = None
        self._check_distance()
        self.split = "" if self.split == "none" else _DELIMITERS.get(self.split or "", self.split)
        for name in ("missing", "split"):
            if not isinstance(getattr(self, name), str | None):
                raise SettingError(f"{name} must be text, not {getattr(self, name)!r}")
        if self.header is not None:
            settings.switch("header", self.header)
        if self.decimal not in (None, ".", ","):
            raise SettingError(f"decimal must be '.' or ',', not {self.decimal!r}")
        if self.delimiter is not None:
            self.delimiter = str(_DELIMITERS.get(self.delimiter, self.delimiter))
            if len(self.delimiter.encode()) != 1 or self.delimiter in '"\n\r':
                raise SettingError(f"delimiter must be one character, 'tab' or 'space', not {self.delimiter!r}")

    def _check_distance(self) -> None:
        """Readers take the distances as they would the weights, and `built` turns them into those."""
        if self.distance is None or self.distance is False:
            self.distance = None
            return
        column = "auto" if self.distance is True else self.distance
        if self.weight not in ("auto", column):
            raise SettingError("give either weight or distance, not both")
        self.weight = column

    @property
    def named_weight(self) -> tuple[str, str | int | None]:
        """The flag and the column or attribute, if the user has named one."""
        return "--weight" if self.distance is None else "--distance", None if self.weight == "auto" else self.weight

    def for_edges(self) -> "ReadOptions":
        """For a table that a reader has made, with the ends in its first two columns."""
        return dataclasses.replace(self, format="edgelist", source=0, target=1)


READ_KEYWORDS = tuple(field.name for field in dataclasses.fields(ReadOptions) if field.name != "device")
