"""Live outputs. The frame loop only ever puts a frame in a queue; threads and child processes do the waiting.

frame loop ─ Feed (thread) ─ Broadcast: one encoder ─ a Relay (thread) for each target ─ its child process
           ├ Feed ─ Browser ─ the page's server (thread)
           └ Feed ─ VirtualCamera
"""
