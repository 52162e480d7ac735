"""The guided mutations of the paper, with slack in the place of due times."""
