"""Pictures and pages of designs and runs."""
