"""One cell as a name, a number or a time, and back."""
