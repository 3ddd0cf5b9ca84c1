"""Which parts to buy: the stock, the search, remedies and the next part to solder."""
