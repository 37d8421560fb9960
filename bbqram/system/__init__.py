"""What a process asks of the operating system: threads, memory, files, logs and its own end."""
