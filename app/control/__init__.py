"""Changing a show while it plays, by HTTP, WebSocket and OSC. docs/control.md describes the interface."""
