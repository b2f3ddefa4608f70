# It has only C functions: see _volume.pxd.
