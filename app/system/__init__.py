"""What any program needs of its machine: files, units, the console, child processes and the log."""
