"""The native half of `well_spaced`. Nothing here is public."""
