"""The operators of Wang, Chan, Chung and Niu (2015). They follow the paper and nothing else."""
