"""The program: command line, reading media, the frame loop and its outputs."""
