"""The experiments of Xu, Fan, Wang and Huang. `hwloop.reproduce` is the way in."""
