from sbls.plugin import Array, Run
from sbls_plugins.linear._matrix import Matrix

def region(run: Run, matrix: Matrix, wanted: Array, passable: Array, count: int) -> Array: ...
