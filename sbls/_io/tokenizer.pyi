from sbls._base.types import Array, Floats

def tokenize(
    data: bytes, comments: bytes, words: tuple[bytes, ...], after: int
) -> tuple[Floats, Array, Array, int]: ...
