"""The beam search that proves coupled instances, once it is wide enough to drop nothing."""
