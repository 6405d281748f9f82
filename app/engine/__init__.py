"""Running a show: the frame loop, its clocks, the layer stack, the playlist and the file watcher."""
