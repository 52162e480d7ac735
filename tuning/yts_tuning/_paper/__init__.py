"""The experiments of Wang, Chan, Chung and Niu (2015)."""
