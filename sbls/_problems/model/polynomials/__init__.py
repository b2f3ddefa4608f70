"""Arrays of polynomials over bits, of which landscapes are made."""
