"""From a scenario to a design, and the files that hold or export one."""
