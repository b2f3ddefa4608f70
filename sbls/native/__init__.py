"""The Cython interface: plugins cimport the .pxd files here, and subclass their kernels."""
