"""The components that come with sbls: one subpackage and one entry point for each family."""

from pathlib import Path


def get_include() -> str:
    """As ``sbls.get_include``, for the public .pxd files of these plugins."""
    return str(Path(__file__).absolute().parents[1])
