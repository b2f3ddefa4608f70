from sbls.native.run import Kernel

class ScalarizerKernel(Kernel): ...

class WalkKernel(Kernel):
    size: int
    attribute_count: int
