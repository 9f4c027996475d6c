"""One code for several cases, with a filter for each.

from designer.cases import Case, design_cases

best = design_cases([near, far, Case(near, doppler=0.02)])
print(best.guarantees_db, best.upper_bound_db)
"""

from designer.cases.case import Case
from designer.cases.designing import design_cases, judge_cases
from designer.cases.result import CasesDesign
from designer.cases.spread import design_spread

__all__ = ["Case", "CasesDesign", "design_cases", "design_spread", "judge_cases"]
