"""Rerun the experiments of Xu, Fan, Wang and Huang, and set our figures beside theirs."""

from hwloop.core.shadowing import check_not_shadowed

check_not_shadowed()

from hwloop.studies.reproduce.findings import Finding, Reproduction, Settings  # noqa: E402
from hwloop.studies.reproduce.running import reproduce  # noqa: E402

__all__ = ["Finding", "Reproduction", "Settings", "reproduce"]
