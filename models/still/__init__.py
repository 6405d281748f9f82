"""A photo that moves: flow, ripple, sway and flicker. docs/still-method.md explains the method."""
