"""The live page: a radio's captures go to an analysing process, and its readings to a browser."""
