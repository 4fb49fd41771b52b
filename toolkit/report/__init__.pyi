from ._plan import plan_report as plan_report
