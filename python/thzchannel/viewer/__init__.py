"""Live pictures of a channel, in Qt windows.

Python runs one thread at a time, so a window that worked out rays and drew them would hold up a stream. The
`widgets` therefore only ask for pictures and show them. The `painters` make them, in a process of their own.
"""
