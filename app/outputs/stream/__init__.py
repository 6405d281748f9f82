"""Streams and recordings. The frame loop only puts a frame in a queue; threads and child processes do the waiting.

frame loop ─ FrameQueue (thread) ─ Broadcast: one source ─ a PacketQueue (thread) for each target ─ its child process
"""
