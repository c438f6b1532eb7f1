"""Draws PDFs as Chrome does: `pdfium_pages.py DPI FILE...` writes FILE.N.ppm for each page."""

import sys
from pathlib import Path

import pypdfium2

WHITE = (255, 255, 255, 255)
POINTS_PER_INCH = 72


def draw(path: str, dpi: float) -> None:
    for number, page in enumerate(pypdfium2.PdfDocument(path)):
        width, height = (round(side * dpi / POINTS_PER_INCH) for side in page.get_size())
        bitmap = pypdfium2.PdfBitmap.new_native(width, height, pypdfium2.raw.FPDFBitmap_BGR)
        bitmap.fill_rect(WHITE, 0, 0, width, height)
        flags = pypdfium2.raw.FPDF_REVERSE_BYTE_ORDER | pypdfium2.raw.FPDF_RENDER_NO_SMOOTHIMAGE
        pypdfium2.raw.FPDF_RenderPageBitmap(bitmap, page, 0, 0, width, height, 0, flags)
        header = f"P6 {width} {height} 255\n".encode()
        Path(f"{path}.{number}.ppm").write_bytes(header + bytes(bitmap.buffer))


if __name__ == "__main__":
    for name in sys.argv[2:]:
        draw(name, float(sys.argv[1]))
