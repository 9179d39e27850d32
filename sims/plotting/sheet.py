from .canvas import new_canvas as new_sheet
from .canvas import text_inches
from .style import label_text

__all__ = ["label_text", "new_sheet", "text_inches"]
