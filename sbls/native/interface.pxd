# The interface version, as the name of a variable. A module that cimports this file, directly or
# not, looks that name up as it is imported, and fails with an ImportError if sbls has another.
#
# The number is sbls.hookspecs.INTERFACE. Raise both when a released .pxd file or header changes.

cdef int interface_2
