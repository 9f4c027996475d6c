"""Tables of numbers in text, as spreadsheets and scripts save them."""
