from sbls.plugin import Run
from sbls_plugins.sequencing._network import Network

class Schedule:
    def __init__(self, run: Run, network: Network) -> None: ...
