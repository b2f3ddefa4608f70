from sbls.plugin import Array, Numbers

WORDS: tuple[str, ...]

def cut(
    numbers: Numbers, weighted: bool, one_line: bool, variables: int
) -> tuple[Array, Array, Array]: ...
