"""Rows that stay packed as bytes until they are looked at."""

from collections.abc import Iterator, MutableSequence
from typing import Any


class PackedRows(MutableSequence[str]):
    """A list of rows. Those after `unpacked` wait in `blocks`, one row a line.

    Finding a table's structure takes only its first rows, and ten million strings take seconds.
    """

    def __init__(self, unpacked: list[str], blocks: list[tuple[bytes, int]]) -> None:
        self.unpacked, self.blocks = unpacked, blocks
        self._packed = sum(count for _, count in blocks)

    def copy(self) -> "PackedRows":
        return PackedRows(self.unpacked[:], self.blocks[:])

    def _reaching(self, index: int | slice) -> list[str]:
        """The unpacked rows, once they include these."""
        start, stop = (index.start, index.stop) if isinstance(index, slice) else (index, index + 1)
        needed = len(self) if stop is None or min(start or 0, stop) < 0 else stop
        while self.blocks and len(self.unpacked) < needed:
            block, count = self.blocks.pop(0)
            self.unpacked += block.decode(errors="surrogatepass").split("\n")
            self._packed -= count
        return self.unpacked

    def __len__(self) -> int:
        return len(self.unpacked) + self._packed

    def __iter__(self) -> Iterator[str]:
        done = 0
        while done < len(self):
            rows = self._reaching(done)[done:]
            done += len(rows)
            yield from rows

    def __getitem__(self, index: Any) -> Any:
        return self._reaching(index)[index]

    def __setitem__(self, index: Any, value: Any) -> None:
        self._reaching(index)[index] = value

    def __delitem__(self, index: int | slice) -> None:
        del self._reaching(index)[index]

    def insert(self, index: int, value: str) -> None:
        self._reaching(index).insert(index, value)
