from sbls.native.run import Kernel

class ScalarizerKernel(Kernel):
    @property
    def linear(self) -> bool: ...

class WalkKernel(Kernel):
    size: int
    attribute_count: int
