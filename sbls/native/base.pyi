"""Only for Cython: see base.pxd."""
