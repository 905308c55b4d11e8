"""What the separating workflows return."""

from ..processing import Demultiple, Isolation

__all__ = ["Demultiple", "Isolation"]
