"""What a layer shows when it is not a model: a clip, a camera, an image, a colour or text."""
