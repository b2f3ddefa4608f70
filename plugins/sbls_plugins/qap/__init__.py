"""The quadratic assignment problem and its swap neighborhood."""

import sbls
from sbls_plugins.qap._problem import QapGenerator, QuadraticAssignment

__all__ = ["QapGenerator", "QuadraticAssignment"]


@sbls.hookimpl
def sbls_generators() -> list[type[sbls.Generator]]:
    return [QapGenerator]
