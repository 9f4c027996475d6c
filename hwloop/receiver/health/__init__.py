"""Check each capture for a radio's faults: correct what can be corrected, and name the rest."""
