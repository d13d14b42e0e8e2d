"""Playing a surface whose weights change too quickly for each setting to get a fit of its own."""
