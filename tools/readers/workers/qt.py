"""Qt 5.15, as a viewer uses it: the image's colour space is converted to sRGB if it is valid."""

from pathlib import Path

from PyQt5.QtCore import QCoreApplication, Qt
from PyQt5.QtGui import QColorSpace, QImage, QImageReader

from . import NO_PROFILE, SIDE, serve


def read(path: Path) -> bytes:
    reader = QImageReader(str(path))
    if reader.format() == b"jpeg" and min(reader.size().width(), reader.size().height()) > 8 * SIDE:
        reader.setScaledSize(reader.size() / 8)
    image = reader.read()
    if image.isNull():
        raise OSError(reader.errorString())
    space = image.colorSpace()
    size = min(image.width(), SIDE), min(image.height(), SIDE)
    image = image.scaled(*size, Qt.AspectRatioMode.IgnoreAspectRatio)
    image = image.convertToFormat(QImage.Format.Format_RGB32)
    if space.isValid():
        image.setColorSpace(space)
        image.convertToColorSpace(QColorSpace(QColorSpace.NamedColorSpace.SRgb))
    else:
        print(NO_PROFILE)
    image = image.convertToFormat(QImage.Format.Format_RGB888)
    rows = (image.constScanLine(y) for y in range(image.height()))
    return b"".join(row.asstring(3 * image.width()) for row in rows if row)


if __name__ == "__main__":
    # Qt finds the plugins for most formats through this object.
    application = QCoreApplication([])
    serve(read)
