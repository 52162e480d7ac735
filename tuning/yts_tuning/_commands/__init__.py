"""Commands of `yts`. Each imports its work when called, so that `yts --help` stays quick."""
