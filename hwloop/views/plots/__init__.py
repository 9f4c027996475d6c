"""Plots. Each `draw_` function draws on the matplotlib Axes that it is given, and on nothing else.

Nothing here touches pyplot or matplotlib's global settings, so a notebook's own plots are safe.
"""
