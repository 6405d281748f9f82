"""OpenGL: the context, carrying out draws, and reading pictures back."""
