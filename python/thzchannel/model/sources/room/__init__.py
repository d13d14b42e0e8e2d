"""A room: paths by the image method, between walls that stay where they are."""
