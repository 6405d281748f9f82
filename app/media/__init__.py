"""Reading and writing video, images, audio and model files."""
