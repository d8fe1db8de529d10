"""What runs on the PC: the command line and the tools behind it."""
