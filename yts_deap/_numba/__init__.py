"""All use of numba's private names. `support` says which of them this numba has."""
