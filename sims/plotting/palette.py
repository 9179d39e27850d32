from .colors import MethodStyle
from .names import SHIPPED

method_styles = SHIPPED.method_styles
__all__ = ["MethodStyle", "method_styles"]
