"""Where rays come from. Each source has its own file or folder, and one line in `listing`."""
