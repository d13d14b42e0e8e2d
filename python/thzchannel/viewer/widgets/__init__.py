"""What runs in the window. Nothing here imports matplotlib."""
