"""From a recipe to a result: the toolbox, the generation loop and its budget."""
