from sbls.native.run import Kernel

ADAPTERS: dict[str, tuple[type[Kernel], type[Kernel]]]
