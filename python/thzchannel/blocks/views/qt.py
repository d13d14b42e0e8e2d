"""What a block checks before it makes a widget."""

from thzchannel.errors import ThzChannelError


def check_window() -> None:
    """Without an application, making a widget would abort the process."""
    try:
        from PyQt5 import QtWidgets
    except ImportError as error:
        raise ThzChannelError(f"the view needs PyQt5 ({error}); install GNU Radio's Qt blocks") from None
    if QtWidgets.QApplication.instance() is None:
        raise ThzChannelError("the view needs a window; make a QApplication first, or generate a QT GUI")
