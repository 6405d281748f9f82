"""Reading clips and pictures, and storing footage."""
