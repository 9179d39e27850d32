"""Whether a folder's stored results still hold.

`review` compares settings and digests of the user's files, and decides. Where those agree but the
`stamps` leave doubt, `recheck` computes the `probes` again, and compares them within a `tolerance`.
"""

from .review import Review, require_current, require_mergeable, review
from .stamps import Stamps

__all__ = ["Review", "Stamps", "require_current", "require_mergeable", "review"]
