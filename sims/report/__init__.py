"""Presentation shared by every study: figure style, table writers and the report page."""
