"""Analog Devices boards, through pyadi-iio. Nothing here loads libiio until a board is opened."""
