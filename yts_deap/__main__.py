"""`python -m yts_deap` is the `yts` command."""

from yts_deap._cli.app import main

if __name__ == "__main__":
    main()
